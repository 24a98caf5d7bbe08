// Hashing a hundred passwords takes seconds, and a second press would abandon the one answer
// that shows them.
const slowForm = document.querySelector("[data-slow]");
const setBusy = (isBusy) => {
  for (const button of slowForm.querySelectorAll("button")) button.disabled = isBusy;
};
slowForm.addEventListener("submit", () => setBusy(true));
addEventListener("pageshow", () => setBusy(false));
