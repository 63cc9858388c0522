// Turns the API's names and messages into words for people.

import { h } from "./dom.js";

const SPELLINGS = {
  aba: "ABA", api: "API", bic: "BIC", fte: "FTE", iban: "IBAN", id: "ID", ids: "IDs", jwt: "JWT",
  uk: "UK", url: "URL", us: "US", alg: "algorithm", firstname: "first name", lastname: "last name",
};
const LABELS = { pair: "Time pair", nth: "From match number", times: "At most this many times", people_first: "People First" };

// "rate_of_pay" and "rateOfPay" both become "Rate of pay".
export function labelFor(name) {
  if (Object.hasOwn(LABELS, name)) return LABELS[name];
  const words = name.replace(/([a-z])([A-Z0-9])/g, "$1 $2").toLowerCase().split(/[_ ]/);
  return capitalised(words.map((word) => (Object.hasOwn(SPELLINGS, word) ? SPELLINGS[word] : word)).join(" "));
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// Descriptions come from docstrings, which mark code with backticks.
export const prose = (text = "") => text.split("`").map((part, n) => (n % 2 ? h("code", {}, part) : part));

export const counted = (count, noun) => `${count.toLocaleString("en-GB")} ${noun}${count === 1 ? "" : "s"}`;
export const amount = (number) => number.toLocaleString("en-GB", { maximumFractionDigits: 4 });
export const hoursAndMinutes = (minutes) => `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
