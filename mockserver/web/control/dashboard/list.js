// A live table of one control route, a page at a time.

import { read, session } from "./api.js";
import { button, empty, h, painter, table } from "./dom.js";

const PAGE = 50;

export function liveList({ path, query = {}, columns, whenEmpty, newestFirst = true }) {
  const element = h("div");
  const paint = painter(element);
  const filters = {};
  let offset = 0;

  function goTo(next) {
    offset = next;
    session.refresh();
  }

  const pager = (total) =>
    h(
      "div",
      { class: "toolbar pager" },
      h("span", { class: "quiet" }, `${offset + 1} to ${Math.min(offset + PAGE, total)} of ${total.toLocaleString()}`),
      button("Previous", () => goTo(offset - PAGE), { disabled: offset === 0 }),
      button("Next", () => goTo(offset + PAGE), { disabled: offset + PAGE >= total }),
    );

  async function refresh() {
    const rows = await read(path, { ...query, ...filters, offset, limit: PAGE, newest_first: newestFirst });
    if (offset && offset >= rows.total) return goTo(0);
    const isFiltered = Object.values(filters).some(Boolean);
    paint([rows, isFiltered], () =>
      rows.total
        ? [table(columns, rows.items), rows.total > PAGE && pager(rows.total)]
        : empty(isFiltered ? "Nothing matches these filters." : whenEmpty),
    );
  }

  const filter = (name) => (value) => {
    filters[name] = value;
    goTo(0);
  };
  return { element, refresh, filter };
}
