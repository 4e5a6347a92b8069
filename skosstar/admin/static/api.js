// The client of the JSON API. The token is kept for this tab only.

import { query } from "./address.js";

const KEY = "skosstar-token";

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const keepToken = (token) => sessionStorage.setItem(KEY, token);

async function send(method, path, { body, signal, token = sessionStorage.getItem(KEY) } = {}) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${encodable(token)}` }) };
  let response;
  try {
    response = await fetch(`api/${path}`, { method, headers, signal, body: body && JSON.stringify(body) });
  } catch (error) {
    throw signal?.aborted ? error : new ApiError("skosstar does not answer", 0);
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(problem.error ?? `skosstar answered with status ${response.status}`, response.status);
}

const encodable = (token) => token.replace(/[^ -~]/g, "?");

export const get = async (path, values = {}, options = {}) =>
  (await send("GET", `${path}?${query(values)}`, options)).json();

export const change = async (method, path, body) => (await send(method, path, { body })).json();

export async function download(name, path, body) {
  const address = URL.createObjectURL(await (await send(body ? "POST" : "GET", path, { body })).blob());
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
