// The parts of a drive's page that real robots need: who attends, lending, the link and taught places.

import { byId, element, show, tellIn, write } from "/static/shared/dom.js";
import { isOperator } from "../live/prompts.js";

export function wireAttendance(run) {
  const confirmed = byId("hardware-stop");
  confirmed?.addEventListener("change", () => (byId("attend").disabled = !confirmed.checked));
  byId("attend")?.addEventListener("click", async () => {
    if (!(await run.ask("take_control", { hardware_stop_in_reach: confirmed.checked }))) return;
    // It is confirmed anew each time.
    confirmed.checked = false;
    byId("attend").disabled = true;
  });
  byId("lend")?.addEventListener("submit", (event) => {
    event.preventDefault();
    run.ask("lend_control", { borrower_id: byId("borrower").value });
  });
  run.on("frame", ({ status: { control } }) => {
    if (!control) return;
    const { holder, attendant, free } = control;
    const isDelegated = attendant && holder?.id !== attendant.id;
    const paired = "paired" in byId("live").dataset;
    show("attendance", !run.inControl && (free || (paired && attendant?.id === run.me)));
    show("lend", run.inControl && isOperator(run));
    tellIn("attendant", isDelegated && (attendant.id === run.me ? "You have lent it. Keep this page open and the hardware stop in reach." : `On loan from ${attendant.name}, at the rig.`));
  });
}

export function showSetUp(run) {
  let link = "";
  run.on("frame", ({ status }) => {
    const wanted = JSON.stringify(run.details?.link ?? {});
    if (wanted !== link) {
      const lines = Object.entries(JSON.parse((link = wanted)));
      byId("link")?.replaceChildren(...lines.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));
    }
    const locked = !isOperator(run) || Boolean(status.safety?.decoding);
    for (const row of document.querySelectorAll("[data-place]")) {
      const taught = Object.hasOwn(status.robot?.taught ?? {}, row.dataset.place);
      const needed = "needed" in row.dataset;
      const [badge, teach, forget] = row.querySelectorAll(".badge, button");
      write(badge, taught ? "Taught" : needed ? "Needed" : "Not taught");
      badge.classList.toggle("ok", taught);
      badge.classList.toggle("warn", !taught && needed);
      if (teach.disabled !== locked) teach.disabled = locked;
      if (forget.disabled !== (locked || !taught)) forget.disabled = locked || !taught;
    }
  });
}
