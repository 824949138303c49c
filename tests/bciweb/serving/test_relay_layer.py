import asyncio

from bciweb.serving.relay_layer import FRAMES_KEPT, RedisLayer


def test_a_slow_redis_gets_the_newest_frames_and_every_command(monkeypatch):
    layer, published = RedisLayer(hosts=[]), []

    async def slowly(send, group, message):
        await asyncio.sleep(0.001)
        published.append(message["n"])

    async def flood():
        for number in range(50):
            await layer.group_send("run", {"type": "frame", "n": number})
        await layer.group_send("rig", {"type": "to.rig", "n": "stop"})
        await asyncio.gather(*layer._senders)

    monkeypatch.setattr(layer, "_publish", slowly)
    asyncio.run(flood())
    assert published.index("stop") <= 1
    assert [one for one in published if one != "stop"] == list(range(50 - FRAMES_KEPT, 50))
