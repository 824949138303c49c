// A drive's dashboard, and its participant's screen, which has fewer of the same parts.

import { showChecklist } from "./checklist.js";
import { showDecisions } from "./decisions.js";
import { byId } from "/static/shared/dom.js";
import { showGoals } from "./goals.js";
import { showSetUp, wireAttendance } from "./hardware.js";
import { wireKeys } from "./keys.js";
import { wireManualDriving } from "./manual.js";
import { isOperator, showPrompts, wireHeldKey } from "../live/prompts.js";
import { robotMayMove, showRobot, showSafety, showTask } from "./safety.js";
import { openRun } from "../live/session.js";
import { showSignal } from "../live/signal.js";
import { showTraces } from "../live/traces.js";

const isScreen = "screen" in byId("live").dataset;
const run = openRun({ isScreen, typingAllowed: (run) => !((run.inControl || isOperator(run)) && robotMayMove(run)) });
const parts = [showSafety, showRobot, showTask, showGoals, showPrompts, wireHeldKey, showChecklist, showDecisions, showTraces, showSignal, showSetUp, wireAttendance, wireManualDriving, wireKeys];
for (const part of parts) part(run);
