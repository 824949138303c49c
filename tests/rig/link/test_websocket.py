import threading

from websockets.sync.server import serve

from rig.link import websocket
from rig.messages import Hello, Receipt, Reply
from tests.bciweb.waiting import wait_for


def test_a_server_that_is_behind_gets_no_backlog_but_answers_and_then_the_newest_frames():
    done, sockets, got = threading.Event(), [], []

    def listen(socket):
        sockets.append(socket)
        for message in socket:
            got.append(message)

    def frames():
        return [message[0] for message in got if isinstance(message, bytes)]

    with serve(listen, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        rig = websocket.Link(f"http://127.0.0.1:{server.socket.getsockname()[1]}", "", print, Hello)
        threading.Thread(target=rig.run, args=[done], daemon=True).start()
        wait_for(lambda: got)
        for number in range(50):
            rig.send_frame(bytes([number]))
            rig.send(Reply(reply_to=f"after {number}", body={}))
            wait_for(lambda n=number: any(f"after {n}" in str(one) for one in got))
        assert frames() == list(range(websocket.MOST_UNRECEIPTED))

        sockets[0].send(Receipt(frames=websocket.MOST_UNRECEIPTED).model_dump_json())
        wait_for(lambda: 49 in frames())
        done.set()
    assert frames()[websocket.MOST_UNRECEIPTED :] == list(range(50 - websocket.FRAMES_KEPT, 50))
