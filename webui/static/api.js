// Calls the HTTP API as the signed-in user.

import { sentence } from "./words.js";

export const API = "/api/v1";

const CSRF = document.querySelector("meta[name=csrf-token]").content;

/** Builds a query string. Each item of a list repeats the list's name, and empty values are left out. */
export function query(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((v) => [name, v]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value || value === 0)).toString();
  return text && `?${text}`;
}

/** Sends a GET, or a POST if there is a body. A failure throws an error whose message says what to do. */
export async function send(url, body) {
  const options = body === undefined ? {} : { method: "POST", body, headers: { "X-CSRFToken": CSRF } };
  if (body !== undefined && !(body instanceof FormData)) {
    options.body = JSON.stringify(body);
    options.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(url, options).catch(() => {
    throw new Error("The dashboard does not answer. Check that it runs, and try again.");
  });
  if (response.ok) return response;
  const said = await response
    .json()
    .then((data) => sentence(data.error.message))
    .catch(() => null);
  const messages = {
    401: "You are signed out. Load this page again to sign in, and you will come back here.",
    503: `The database is not answering, or cannot do this. ${said ?? ""}`,
  };
  const message = messages[response.status] ?? said ?? `The server answered ${response.status}. Try again.`;
  throw Object.assign(new Error(message), { status: response.status });
}

export const get = async (url, values = {}) => (await send(url + query(values))).json();

export const post = async (url, body = {}) => (await send(url, body)).json();

/** Submits a job, and opens the page that watches it. */
export async function startJob(url, body) {
  await leave(`/jobs/${(await post(url, body)).id}`);
}

/** Opens another page, or reloads this one. The promise never settles, so a second click cannot repeat the request. */
export const leave = (url) => new Promise(() => (url ? location.assign(url) : location.reload()));

// A page that Back brings out of the browser's memory would show a status that may have changed.
addEventListener("pageshow", (event) => event.persisted && location.reload());
