// The traces of a recording's page.

import { createViewer } from "./trace-viewer.js";

createViewer(document.querySelector("[data-traces]"), JSON.parse(document.getElementById("trace-data").textContent));
