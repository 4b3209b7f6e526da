// Gives each plot a link that saves it.
for (const figure of document.querySelectorAll("figure")) {
  const link = Object.assign(document.createElement("a"), { textContent: "Save SVG", href: "#" });
  link.download = figure.dataset.file;
  link.addEventListener("click", () => {
    const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
    link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  });
  figure.querySelector("figcaption").append(link);
}
