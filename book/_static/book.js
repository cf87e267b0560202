// What the theme leaves undone for readers who use a keyboard or a screen reader.
addEventListener("load", async () => {
  const all = (selector) => document.querySelectorAll(selector);
  for (const sidebar of all(".bd-sidebar-primary")) {
    sidebar.setAttribute("role", "navigation");
    sidebar.setAttribute("aria-label", "Book");
  }
  for (const hint of all(".theme-switch, .search-button__kbd-shortcut")) {
    hint.setAttribute("aria-hidden", "true");
  }
  await window.MathJax?.startup?.promise;
  // A box that scrolls must take the focus, or the arrow keys cannot move it.
  const watcher = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    }
  });
  for (const box of all("article :is(pre, div.math, mjx-container[display], .text_html, dt.sig)")) {
    watcher.observe(box);
  }
});
