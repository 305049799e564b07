import { effect, signal } from "@preact/signals";

const system = matchMedia("(prefers-color-scheme: dark)");
const wanted = (): boolean => (localStorage.getItem("theme") ?? (system.matches ? "dark" : "light")) === "dark";

export const dark = signal(wanted());
system.addEventListener("change", () => {
  dark.value = wanted();
});
effect(() => {
  document.documentElement.dataset.theme = dark.value ? "dark" : "light";
});

/** Choosing the system's own theme goes back to following the system. */
export function switchTheme(): void {
  dark.value = !dark.value;
  if (dark.value === system.matches) localStorage.removeItem("theme");
  else localStorage.setItem("theme", dark.value ? "dark" : "light");
}
