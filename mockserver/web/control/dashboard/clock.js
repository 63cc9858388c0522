import { act } from "./api.js";
import { button, h } from "./dom.js";

const SPEEDS = [0, 1, 60, 3600];
const speedName = (speed) => (speed === 0 ? "Stopped" : `${speed}×`);

export function clockControls(target) {
  const now = h("time", { "aria-label": "Sandbox time" });
  const speed = h("select", { onchange: () => act("POST", "clock", { speed: Number(speed.value) }) });
  const steps = ["1m", "1h", "1d"].map((span) =>
    button(`+${span}`, () => act("POST", "clock", { advance: span }), { "aria-label": `Advance ${span}` }),
  );
  target.append(now, ...steps, h("label", { class: "inline" }, "Speed", speed));

  return (sandbox) => {
    now.textContent = `${sandbox.now.slice(0, 19).replace("T", " ")} UTC`;
    for (const value of [...SPEEDS, sandbox.speed]) {
      const isListed = [...speed.options].some((option) => Number(option.value) === value);
      if (!isListed) speed.append(h("option", { value }, speedName(value)));
    }
    speed.value = sandbox.speed;
  };
}
