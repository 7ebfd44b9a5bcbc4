package transductive

import (
	"math"
	"slices"
)

// A pull is how firmly the class sizes are held to the expected ones. Given the
// mean square v of the classes' excesses, its strength is
//
//	κ = firm + yielding/(0.14 + v) + snapping/(1 + (v/0.1)³).
//
// The last two let go as v grows, since then the classes really differ in size.
type pull struct {
	firm, yielding, snapping float64
	steps                    int // of Newton's method
}

// givenPull holds the classes to sizes that the caller gave.
var givenPull = pull{firm: 100, steps: 16}

func (p pull) strength(v float64) float64 {
	return p.firm + p.yielding/(0.14+v) + p.snapping/(1+1000*v*v*v)
}

func (p pull) times(factor float64) pull {
	return pull{p.firm * factor, p.yielding * factor, p.snapping * factor, p.steps}
}

// firstPull acts on the evidence. Besides what the seeds say about sizes, it
// evens out the luck in where a class's few seeds lie.
func (l *labeller) firstPull(s *survey) pull {
	if l.problem.Sizes != nil {
		return givenPull
	}
	return pull{yielding: 6*math.Pow(s.informed, 4) + 7.5*math.Pow(s.perClass, -1.5), steps: 4}
}

// roundPull acts in self-training. Where the first probabilities q split the
// graph cleanly, errors come as whole clusters, which only a firm pull moves. So
// there nearly equal sizes are taken to be equal.
func (l *labeller) roundPull(s *survey, q table) pull {
	const cleanSplit = 7
	if l.problem.Sizes != nil {
		return givenPull
	}
	p := pull{yielding: 6 * math.Pow(s.informed, 4), steps: 4}
	if len(l.problem.Prior.Nodes) == 0 && s.informed < 0.9 && l.erasingLambda(s, q) > cleanSplit {
		p.snapping, p.steps = 30*(1-s.informed), 8
	}
	return p
}

// balance turns the log-odds in t into probabilities, with a bias for each class
// that pulls its share of the nodes toward the expected one, and stamps the seeds.
func (l *labeller) balance(s *survey, t table, p pull) {
	l.each(func(node int) { softmax(t.row(node)) })
	if p.strength(0) > 0 {
		bias := make([]float64, l.problem.Classes)
		for step := 0; step < p.steps && l.ctx.Err() == nil; step++ {
			l.improveBias(s, t, p, bias)
		}
		factor := exps(bias)
		l.each(func(node int) { reweigh(t.row(node), t.classes(node), factor) })
	}
	for _, seed := range s.seeds {
		seed.stamp(t, seed.trust())
	}
}

// improveBias takes a damped Newton step toward bias = −κ·excess, where excess
// is the logarithm of a class's share over the expected one.
func (l *labeller) improveBias(s *survey, t table, p pull, bias []float64) {
	const longestStep = 2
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
	kappa := p.strength(meanSquare)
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
