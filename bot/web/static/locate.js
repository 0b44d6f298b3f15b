// "Use my location". It adds to a typed address, and never replaces it. The forms work without it.

const [button, field, fix, label] = ["locate", "place", "fix", "located"].map((id) => document.getElementById(id));

function add({ coords }) {
  const [point, metres] = [`${coords.latitude.toFixed(5)}, ${coords.longitude.toFixed(5)}`, Math.ceil(coords.accuracy)];
  const [before] = fix.value.split(" ±");
  if (!field.value.trim()) field.value = point;
  else if (before) field.value = field.value.replace(before, point);
  Object.assign(fix, { value: `${point} ±${metres}`, checked: true });
  const words = label.querySelector("span");
  words.textContent = words.dataset.words.replace("%s", metres);
  label.hidden = false;
}

fix.addEventListener("change", () => {
  if (!fix.checked) field.value = field.value.replace(fix.value.split(" ±")[0], "").trim();
});

if (navigator.geolocation && isSecureContext) {
  button.hidden = false;
  const fail = () => (button.textContent = button.dataset.failed);
  button.addEventListener("click", () => navigator.geolocation.getCurrentPosition(add, fail, { enableHighAccuracy: true, timeout: 20_000 }));
}
