// A forecast that is due is asked for at once, and the page stays where it is.

import { request } from "/static/shared/http.js";
import { refresh } from "/static/shared/refresh.js";

const form = document.querySelector("#forecast-start[data-due]");
// If that fails, the form's own button is still there.
if (form) request(form.action, { json: {} }).then(refresh, () => {});
