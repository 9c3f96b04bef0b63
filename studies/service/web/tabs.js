// The two rows of tabs: what the main pane shows, and what the side does.

import { byId } from "./parts.js";

export function openTab(/** @type {string} */ pane) {
  const chosen = /** @type {any} */ (document.querySelector(`[aria-controls="${pane}"]`));
  for (const tab of chosen.parentNode.children) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  document.dispatchEvent(new Event("tab"));
}

export function setUpTabs() {
  for (const list of document.querySelectorAll("[role=tablist]")) {
    const tabs = /** @type {HTMLElement[]} */ ([...list.children]);
    for (const [index, tab] of tabs.entries()) {
      tab.onclick = () => openTab(tab.getAttribute("aria-controls"));
      tab.onkeydown = ({ key }) => {
        const next = tabs[index + { ArrowLeft: -1, ArrowRight: 1 }[key]];
        next?.focus();
        next?.click();
      };
    }
    tabs[0].click();
  }
}
