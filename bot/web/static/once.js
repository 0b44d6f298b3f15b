// Ignores a second click on "Sign in", which would cancel the first and so lose its cookie.

let sentAt = 0;
addEventListener("submit", (event) => {
  if (Date.now() - sentAt < 10_000) event.preventDefault();
  else sentAt = Date.now();
});
