import { Help } from "commander";
import { PREFIX, type Settings } from "./settings.js";

const WIDTH = 74;
const INDENT = "      ";

/** Each variable with its default, and below it what it means. */
export function settingsHelp(groups: Readonly<Record<string, Settings>>): string {
  const sections = Object.entries(groups).map(([heading, settings]) => {
    const entries = Object.entries(settings).map(([name, { about, default: fallback }]) => {
      const meaning = new Help().boxWrap(about, WIDTH).replaceAll(/^/gm, INDENT);
      return `  ${PREFIX}${name}${fallback === undefined ? "" : `=${fallback}`}\n${meaning}`;
    });
    return `\n${heading}:\n${entries.join("\n")}`;
  });
  return sections.join("\n");
}
