// Each text of a chart that overlaps another, or reaches beyond its chart.
() => {
  const faults = [];
  // A turned text is tested along its middle line, since its upright box is far larger than itself.
  const spots = (text) => {
    const box = text.getBBox();
    const matrix = text.getScreenCTM();
    const along = [0.02, 0.15, 0.3, 0.5, 0.7, 0.85, 0.98];
    return along.map((share) => new DOMPoint(box.x + share * box.width, box.y + box.height / 2).matrixTransform(matrix));
  };
  const covers = (text, spot) => {
    const box = text.getBBox();
    const { x, y } = spot.matrixTransform(text.getScreenCTM().inverse());
    return x > box.x && x < box.x + box.width && y > box.y + 2 && y < box.y + box.height - 2;
  };
  for (const chart of document.querySelectorAll(".chart")) {
    const where = chart.closest("figure, .explorer").id;
    const frame = chart.getBoundingClientRect();
    const texts = [...chart.querySelectorAll(".main-svg text")].filter((text) => text.textContent.trim() && text.getBBox().width);
    for (const text of texts) {
      const { left, right, top, bottom } = text.getBoundingClientRect();
      if (left < frame.left - 1 || right > frame.right + 1 || top < frame.top - 2 || bottom > frame.bottom + 2) {
        faults.push(`${where}: ${text.textContent} is clipped`);
      }
      const other = texts.find((each) => each !== text && spots(text).some((spot) => covers(each, spot)));
      if (other) faults.push(`${where}: ${text.textContent} overlaps ${other.textContent}`);
    }
  }
  return [...new Set(faults)];
}
