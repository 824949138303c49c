/** The server answered, and said no. Its message is for the user. */
export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

const SIGNED_OUT = "You have been signed out. Reload the page and sign in.";
const DISK_FULL = 507;
const EXPLANATIONS = {
  403: "This page is out of date. Reload it and try again.",
  404: "This is no longer on the server. Reload the page.",
};

/** `fetch` with the CSRF token. Throws a Refusal for a 4xx answer or a full disk, and an Error for worse. */
export async function request(url, { json, ...options } = {}) {
  const headers = { "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content };
  if (json !== undefined) {
    Object.assign(options, { method: options.method ?? "POST", body: JSON.stringify(json) });
    headers["Content-Type"] = "application/json";
  }
  const response = await fetch(url, { ...options, headers, redirect: "manual" });
  if (response.type === "opaqueredirect") throw new Refusal(SIGNED_OUT, 401);
  if (response.ok) return response;
  const fallback = EXPLANATIONS[response.status] ?? `The server answered ${response.status}.`;
  const { error } = await response.json().catch(() => ({}));
  if (response.status >= 500 && response.status !== DISK_FULL) throw new Error(error ?? fallback);
  throw new Refusal(error ?? fallback, response.status);
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
