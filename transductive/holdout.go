package transductive

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	folds = 5
	// Numbers of held-out seeds.
	leastToEstimate = 20
	leastToChoose   = 100
	enough          = 1000
	// allowance is what tuning may spend, in the units of [labeller.work]. One fold is run in any case.
	allowance = 3e8
)

// A plan is what the held-out seeds taught.
type plan struct {
	choice      choice
	calibration calibration
	heldOut     HeldOut
	doubts      []Doubt
	retreats    int // how often λ was lowered to keep the classes apart
}

// An outcome is the prediction for a held-out seed.
type outcome struct {
	seed  seed
	class int32
	signs signs
}

// choose starts from the settings that suit the graph and the number of seeds,
// and changes one only if held-out seeds clearly prefer that.
func (l *labeller) choose(all *survey) (plan, error) {
	p := plan{choice: l.defaults(all), calibration: usualCalibration(all.perClass)}
	held := l.hold(int(allowance / l.work(p.choice)))
	if len(held) == 0 {
		return p, nil
	}
	l.progress(stageTune, 0)
	outcomes, err := l.assess(held, p.choice)
	spent := float64(len(held)) * l.work(p.choice)
	for _, change := range l.changes() {
		candidate := change(p.choice)
		cost := float64(len(held)) * l.work(candidate)
		if err != nil || len(outcomes) < leastToChoose || candidate == p.choice || spent+cost > allowance {
			continue
		}
		spent += cost
		l.progress(stageTune, spent/allowance)
		var others []outcome
		if others, err = l.assess(held, candidate); beats(others, outcomes) {
			p.choice, outcomes = candidate, others
		}
	}
	p.learn(outcomes, l.settings.Overrule)
	return p, err
}

// changes lists the alternatives to the settings that the caller left open, the likeliest first.
func (l *labeller) changes() (list []func(choice) choice) {
	add := func(open bool, change func(*choice)) {
		if open {
			list = append(list, func(t choice) choice { change(&t); return t })
		}
	}
	s := l.settings
	add(s.Rounds == nil, func(t *choice) { t.Rounds = 0 })
	add(s.Alpha == nil, func(t *choice) { t.Alpha = alphaFor(1 / (1 - t.Alpha) / 5) })
	add(s.Lambda == nil, func(t *choice) { t.flatness *= 2 })
	add(s.Balance == nil && l.problem.Sizes == nil, func(t *choice) { t.Balance = 0 })
	add(s.Lambda == nil, func(t *choice) { t.flatness /= 3 })
	add(s.Alpha == nil, func(t *choice) { t.Alpha = alphaFor(1 / (1 - t.Alpha) * 5) })
	return list
}

// work estimates the cost of one held-out run, in visits to an edge for sixteen classes.
func (l *labeller) work(t choice) float64 {
	const visitsPerNode, passesPerRound, visitsPerTVEdge = 4, 15, 25
	edges, classes := float64(l.problem.Graph.Edges()), float64(l.problem.Classes)
	work := (edges + visitsPerNode*float64(l.nodes)) * math.Ceil(classes/16) * float64(l.passes(t.Alpha)+passesPerRound*(t.Rounds+1))
	if t.solves() {
		const contenders = 3 // the classes in whose sketch an edge typically is
		work += visitsPerTVEdge * edges * min(classes, contenders) * float64(t.Rounds+1)
	}
	return work
}

// hold deals each class's seeds round the folds and returns those to run, as
// positions in l.seeds. The only seed of a class is never held out.
func (l *labeller) hold(affordable int) [][]int {
	order := rand.New(rand.NewPCG(l.settings.Seed, 0)).Perm(len(l.seeds))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(l.seeds[a].class, l.seeds[b].class) })
	counts := make([]int, l.problem.Classes)
	for _, s := range l.seeds {
		counts[s.class]++
	}
	order = slices.DeleteFunc(order, func(at int) bool { return counts[l.seeds[at].class] == 1 })
	held := make([][]int, min(folds, len(order)))
	for i, at := range order {
		held[i%folds] = append(held[i%folds], at)
	}
	switch {
	case l.settings.Overrule:
		return held
	case l.settings.Folds != nil:
		return held[:min(len(held), *l.settings.Folds)]
	case len(held) == 0 || l.problem.Classes == 1:
		return nil
	}
	held = held[:min(len(held), max(affordable, 1), (enough+len(held[0])-1)/len(held[0]))]
	if len(slices.Concat(held...)) < leastToEstimate {
		return nil
	}
	return held
}

// assess predicts each fold from the other seeds. It returns nothing after the deadline.
func (l *labeller) assess(held [][]int, t choice) ([]outcome, error) {
	var outcomes []outcome
	for _, fold := range held {
		hidden := make([]bool, len(l.seeds))
		for _, at := range fold {
			hidden[at] = true
		}
		rest := make([]seed, 0, len(l.seeds))
		for at, s := range l.seeds {
			if !hidden[at] {
				rest = append(rest, s)
			}
		}
		known := l.survey(rest)
		g, err := l.infer(known, t, &shifts{})
		if err != nil {
			return nil, err
		}
		score, err := l.sketch(known, g.chance, l.resolve(t, known, g.chance).Lambda)
		if err != nil || l.ctx.Err() != nil {
			return nil, l.failureOr(err)
		}
		for _, at := range fold {
			if node := int(l.seeds[at].node); l.reached(known, node) {
				class := score.best(node)
				outcomes = append(outcomes, outcome{l.seeds[at], class, l.signs(g, score, node, class)})
			}
		}
	}
	return outcomes, nil
}

// beats is a sign test at two standard deviations on the seeds that only one side gets right.
func beats(candidate, current []outcome) bool {
	if len(candidate) != len(current) {
		return false
	}
	var wins, losses float64
	for i, c := range candidate {
		switch right, was := c.class == c.seed.class, current[i].class == c.seed.class; {
		case right && !was:
			wins++
		case was && !right:
			losses++
		}
	}
	return wins-losses > 2*math.Sqrt(wins+losses)
}

// leastDoubt is the confidence in another class that overrules a seed.
const leastDoubt = 0.7

func (p *plan) learn(outcomes []outcome, overrule bool) {
	if len(outcomes) == 0 {
		return
	}
	p.calibration = calibrate(p.calibration, outcomes)
	right := 0
	for _, o := range outcomes {
		if o.class == o.seed.class {
			right++
		} else if confidence := p.calibration.confidence(o.signs); overrule && confidence >= leastDoubt {
			p.doubts = append(p.doubts, Doubt{o.seed.node, o.seed.class, o.class, confidence})
		}
	}
	p.heldOut = HeldOut{len(outcomes), float64(right) / float64(len(outcomes))}
	slices.SortFunc(p.doubts, func(a, b Doubt) int {
		return cmp.Or(cmp.Compare(b.Confidence, a.Confidence), cmp.Compare(a.Node, b.Node))
	})
}
