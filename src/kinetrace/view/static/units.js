// From a place in the page's scene back to the units of the file that is shown.

const METRES_IN_DEGREE = 111e3;

/** The input's x and y, with just enough digits to tell places apart that are `grain` apart in the scene. */
export function inputUnits({ origin, regions: { plane, stretch } }, place, grain) {
  const whole = place.map((value, k) => value + origin[k]);
  const point = plane ? degreesOf(whole, plane) : whole.map((value, k) => value / stretch[k]);
  const digits = Math.ceil(Math.log10((plane ? METRES_IN_DEGREE : Math.max(...stretch)) / grain));
  return point.map((value) => Number(value.toFixed(Math.max(0, digits + 1))));
}

/** Longitude and latitude of metres east and north, as `Plane.degrees` of earth.py gives them. */
function degreesOf(metres, { basis, diameter, eccentricity: e }) {
  const [east, north] = metres.map((value) => value / diameter), up = 1 - east ** 2 - north ** 2;
  const [x, y, z] = [0, 1, 2].map((k) => 2 * east * basis[0][k] + 2 * north * basis[1][k] + up * basis[2][k]);
  const isometric = Math.asinh(z / Math.hypot(x, y));
  let latitude = 0;
  for (let round = 0; round < 7; round++) {
    latitude = Math.atan(Math.sinh(isometric + e * Math.atanh(e * Math.sin(latitude))));
  }
  return [Math.atan2(y, x), latitude].map((angle) => angle * 180 / Math.PI);
}
