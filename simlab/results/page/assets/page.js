// Draws each figure once it comes into view or is printed, and serves the buttons that copy and save.
const figures = new Map([...document.querySelectorAll("figure")].map((root) => [root, new Figure(root)]));
const watcher = new IntersectionObserver((sightings) => {
  for (const { target } of sightings.filter((sighting) => sighting.isIntersecting)) {
    watcher.unobserve(target);
    if (!figures.get(target).isDrawn) figures.get(target).draw();
  }
}, { rootMargin: "600px" });
addEventListener("load", () => setTimeout(() => figures.forEach((_, root) => watcher.observe(root)), 50));

const redraw = () => figures.forEach((one) => one.isDrawn && one.draw());
let drawnWidth = innerWidth, isPrinting = false;
addEventListener("resize", () => {
  if (isPrinting || innerWidth === drawnWidth) return;
  drawnWidth = innerWidth;
  redraw();
});
addEventListener("beforeprint", () => {
  isPrinting = true;
  figures.forEach((one) => one.draw(true));
  document.querySelectorAll(".rerun details").forEach((details) => { details.open = true; });
});
addEventListener("afterprint", () => {
  isPrinting = false;
  redraw();
});

for (const button of document.querySelectorAll(".copy button")) {
  const block = button.closest("details"), text = block.querySelector("pre");
  button.onclick = async () => {
    if (button.dataset.act === "save") {
      const href = URL.createObjectURL(new Blob([text.textContent]));
      Object.assign(document.createElement("a"), { href, download: button.dataset.name }).click();
      return;
    }
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
      setTimeout(() => { button.textContent = "Copy"; }, 1500);
    } catch {  // The browser allows no clipboard, so select the text for the reader to copy.
      block.open = true;
      getSelection().selectAllChildren(text);
    }
  };
}
