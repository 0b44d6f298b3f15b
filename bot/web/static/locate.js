// The forms work without this.

const button = document.getElementById("locate");
if (navigator.geolocation && isSecureContext) {
  button.hidden = false;
  button.addEventListener("click", () =>
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => (document.getElementById("place").value = `${coords.latitude.toFixed(5)}, ${coords.longitude.toFixed(5)}`),
      () => (button.textContent = button.dataset.failed),
      { enableHighAccuracy: true, timeout: 20_000 },
    ),
  );
}
