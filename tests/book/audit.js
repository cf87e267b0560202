// Return what a reader would find wrong with a page, as lists of examples by kind of fault.
() => {
  const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)];
  const excerpt = (element) => (element.alt ?? element.textContent).trim().slice(0, 80);
  const find = (selector, without, pattern) =>
    all(selector).flatMap((element) => {
      const copy = element.cloneNode(true);
      copy.querySelectorAll(`script, style, mjx-container, ${without}`).forEach((e) => e.remove());
      copy.querySelectorAll("td, th").forEach((cell) => cell.append(" "));
      return copy.textContent.match(pattern) ?? [];
    });
  return {
    "unrendered maths": [
      ...all(".math").filter((element) => !element.querySelector("mjx-container")),
      ...all("mjx-merror, mjx-mtext[style*='red']"),
    ].map(excerpt),
    "no alternative text": all("img")
      .filter((image) => image.alt.length < 15 || /_images|\.png|^A figure that the/.test(image.alt))
      .map(excerpt),
    "no caption": all(".cell_output img")
      .filter((image) => !image.closest("figure")?.querySelector(".caption-text"))
      .map(excerpt),
    // The theme hides what overflows the text, so the page's own width does not tell.
    "too wide": [...document.querySelectorAll("html, .bd-article-container, article")]
      .filter((box) => box.scrollWidth > box.clientWidth + 1)
      .map((box) => `${box.tagName} holds ${box.scrollWidth} px in ${box.clientWidth}`),
    "broken image": all("img").filter((image) => !image.naturalWidth).map(excerpt),
    "raw markup": find(
      "article > section",
      "pre, code, .sig, .field-list strong",
      /.{0,20}(\*\*\w|`|:::|\$\$|\$\\|\]\(|\{(eq|ref|numref|doc)\}|\\[a-z]{3,}|\|-{3}|<\/?(div|span|td|br)\b).{0,20}/g,
    ),
    "long decimal": find(".cell_output", "figcaption", /\d*\.0*[1-9]\d{6,}/g),
    "raw object": find(
      ".cell_output",
      "figcaption",
      / at 0x[\da-f]+|<(Figure|Axes|matplotlib)[^>]*>|\bnp\.\w+\(|dtype: \w+|\b(nan|NaN)\b|\d+%\|/gi,
    ),
  };
}
