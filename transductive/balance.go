package transductive

import (
	"math"
	"slices"
)

// The number of Newton steps on the class biases, where the sizes are guessed and where they are given.
const guessedSteps, givenSteps = 4, 16

// balance turns the log-odds in t into probabilities, with a bias for each class
// that pulls its share of the nodes toward the expected one, and stamps the seeds.
func (l *labeller) balance(s *survey, t table, strength float64, first bool) {
	l.each(func(node int) { softmax(t.row(node)) })
	steps := guessedSteps
	switch {
	case l.problem.Sizes != nil:
		steps, strength = givenSteps, strength*100
	case first: // few seeds are luckily or unluckily placed, and the bias evens that out
		strength *= 6*math.Pow(s.informed, 4) + 7.5*math.Pow(s.perClass, -1.5)
	default:
		strength *= 6 * math.Pow(s.informed, 4)
	}
	if strength > 0 {
		bias := make([]float64, l.problem.Classes)
		for ; steps > 0 && l.ctx.Err() == nil; steps-- {
			l.improveBias(s, t, strength, bias)
		}
		factor := exps(bias)
		l.each(func(node int) { reweigh(t.row(node), t.classes(node), factor) })
	}
	for _, seed := range s.seeds {
		seed.stamp(t, seed.trust())
	}
}

// improveBias takes a damped Newton step toward bias = −κ·excess, where excess
// is the logarithm of a class's share over the expected one. Unless the sizes
// are given, κ falls as the excesses grow: then the classes really differ in size.
func (l *labeller) improveBias(s *survey, t table, strength float64, bias []float64) {
	const usualExcess, longestStep = 0.14, 2
	classes, factor := len(bias), exps(bias)
	sums := l.sums(2*classes, func(node int, sums []float64) {
		row, listed, total := t.row(node), t.classes(node), 0.0
		for slot, q := range row {
			if q > 0 {
				total += float64(q) * factor[listed[slot]]
			}
		}
		total = 1 / total
		for slot, q := range row {
			if class := int(listed[slot]); q > 0 {
				q := float64(q) * factor[class] * total
				sums[2*class] += q
				sums[2*class+1] += q * q
			}
		}
	})
	excess, meanSquare := make([]float64, classes), 0.0
	for c := range excess {
		if sums[2*c] > 0 {
			excess[c] = math.Log((sums[2*c]/float64(s.reached) + 1e-3/float64(classes)) / s.shares[c])
			meanSquare += excess[c] * excess[c] / float64(classes)
		}
	}
	kappa := strength
	if l.problem.Sizes == nil {
		kappa /= usualExcess + meanSquare
	}
	for c := range bias {
		if sums[2*c] > 0 {
			slope := 1 - sums[2*c+1]/sums[2*c] // of the excess, by the bias
			step := (-kappa*excess[c] - bias[c]) / (1 + kappa*(1.5*slope+0.02))
			bias[c] += min(max(step, -longestStep), longestStep)
		}
	}
}

func exps(logs []float64) []float64 {
	values := make([]float64, len(logs))
	for i, v := range logs {
		values[i] = math.Exp(v)
	}
	return values
}

func reweigh(row []float32, classes []uint16, factor []float64) {
	for slot, q := range row {
		if q > 0 {
			row[slot] = q * float32(factor[classes[slot]])
		}
	}
	normalise(row)
}

// softmax works in place. A class at −∞ gets 0, and any other at least e⁻³⁰ of the best.
func softmax(row []float32) {
	top := slices.Max(row)
	for slot, z := range row {
		row[slot] = 0
		if z >= -math.MaxFloat32 {
			row[slot] = float32(math.Exp(max(float64(z-top), -30)))
		}
	}
	normalise(row)
}
