// The probability inside a three-dimensional ellipsoid and its size in sigmas, each from the other.

export function probabilityInside(sigmas: number): number {
  if (sigmas > 9) return 1;
  // The series of the incomplete gamma function P(3/2, k²/2).
  let [term, sum] = [sigmas ** 3 / 3, 0];
  for (let n = 5; term > 1e-17 * sum; n += 2) {
    sum += term;
    term *= (sigmas * sigmas) / n;
  }
  return Math.min(Math.sqrt(2 / Math.PI) * Math.exp((-sigmas * sigmas) / 2) * sum, 1);
}

/** The size of an ellipse that holds as much as the ellipsoid drawn at `sigmas`. */
export function flatScale(sigmas: number): number {
  return sigmas > 7 ? sigmas : Math.sqrt(-2 * Math.log1p(-probabilityInside(sigmas)));
}

export function scaleFactor(probability: number): number {
  let [low, high] = [0, 9];
  for (let i = 0; i < 60; i++) {
    const middle = (low + high) / 2;
    if (probabilityInside(middle) < probability) low = middle;
    else high = middle;
  }
  return high;
}
