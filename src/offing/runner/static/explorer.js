// Swaps a page's still figure for its explorer, and keeps the words in step with the slider.
(async () => {
  const root = document.querySelector(".offing-explorer");
  if (!root) return;
  const grid = JSON.parse(root.querySelector("script").textContent);
  const live = root.querySelector(".offing-live");
  let handle;

  const within = (element, selector) => {
    for (const child of [...element.children, ...(element.shadowRoot?.children ?? [])]) {
      const found = child.matches(selector) ? child : within(child, selector);
      if (found) return found;
    }
  };

  window.showSetting = (at) => {
    const value = grid.settings[at].toLocaleString("en-GB", { maximumSignificantDigits: 6 });
    root.querySelector(".offing-setting").textContent = `${grid.label}: ${value}`;
    root.querySelector(".offing-headline").textContent = grid.texts[at];
    root.dataset.at = at;
    // The slider counts positions; a screen reader should hear the setting.
    requestAnimationFrame(() => handle?.setAttribute("aria-valuetext", value));
  };

  live.hidden = false;
  try {
    await Bokeh.embed.embed_item(grid.item, root.querySelector(".offing-plot"));
  } catch (error) {
    live.hidden = true;
    throw error;
  }
  root.querySelector("figure").style.display = "none";
  handle = within(root, "[role=slider]");
  handle?.setAttribute("aria-label", grid.label);
  showSetting(grid.start);
})();
