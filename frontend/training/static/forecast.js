// A forecast that is due is asked for by the page itself, which stays where it is.

import { pause, request } from "/static/shared/http.js";
import { refresh } from "/static/shared/refresh.js";

const PASSING_MS = 2000; // somebody on their way to a run starts no job

const form = document.querySelector("#forecast-start[data-due]");
// If this fails, the form's own button is still there.
if (form) pause(PASSING_MS).then(() => request(form.action, { json: {} })).then(refresh, () => {});
