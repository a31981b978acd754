// A page that was opened from a file may not be allowed the clipboard, so the text is selected too.
for (const button of document.querySelectorAll("button.copy")) {
  button.addEventListener("click", async () => {
    const paragraph = document.getElementById(button.dataset.copies);
    getSelection().selectAllChildren(paragraph);
    const isCopied = await (navigator.clipboard?.writeText(paragraph.innerText) ?? Promise.reject()).then(() => true, () => document.execCommand("copy"));
    button.textContent = isCopied ? "Copied" : "Selected: press Ctrl-C";
  });
}
