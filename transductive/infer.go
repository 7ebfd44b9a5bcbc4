package transductive

import (
	"cmp"
	"math"
	"slices"

	"github.com/graphtv/graphtv/internal/lanes"
)

const (
	roundAlpha  = 0.83
	roundPasses = 6
	fieldLimit  = 1e4
)

// A guess is the class probabilities before the TV solve.
type guess struct {
	field   table // the log-odds that the diffusion and the prior give
	chance  table
	hurried bool // the deadline cut the work short
}

func alphaFor(steps float64) float64 { return 1 - 1/min(max(steps, 2), 5000) }

func passesFor(alpha float64) int { return int(min(math.Ceil(4.5/math.Acosh(1/alpha)), 2000)) }

func (l *labeller) defaults(s *survey) Tuning {
	t := Tuning{Alpha: alphaFor(min(20*s.hops*s.hops, 300)), Balance: 1, Lambda: 1, Rounds: 2}
	t.Alpha = *cmp.Or(l.settings.Alpha, &t.Alpha)
	t.Balance = *cmp.Or(l.settings.Balance, &t.Balance)
	t.Lambda = *cmp.Or(l.settings.Lambda, &t.Lambda)
	t.Rounds = *cmp.Or(l.settings.Rounds, &t.Rounds)
	return t
}

func (l *labeller) infer(s *survey, t Tuning) guess {
	field := l.evidence(s, t.Alpha)
	l.logOdds(s, field)
	g := guess{field: field, chance: table{field.layout, slices.Clone(field.value)}}
	l.balance(s, g.chance, t.Balance*0.3)
	for range t.Rounds {
		if l.ctx.Err() != nil {
			break
		}
		l.smooth(g.chance)
		l.each(func(node int) {
			row := g.chance.row(node)
			for slot, z := range field.row(node) {
				row[slot] = z + 10*row[slot]
			}
		})
		l.balance(s, g.chance, t.Balance*0.1)
	}
	g.hurried = l.ctx.Err() != nil
	return g
}

func (l *labeller) evidence(s *survey, alpha float64) table {
	classes := l.problem.Classes
	t := table{newLayout(l.nodes, classes, l.width), make([]float32, l.nodes*l.width)}
	for first := 0; first < classes && !l.cancelled(); first += lanes.Width {
		l.progress(stageSpread, float64(first)/float64(classes))
		end, source := min(first+lanes.Width, classes), l.blocks[0]
		clear(source)
		l.sources(s.seeds, first, end, func(node, class int32, weight float64) {
			share := weight / max(s.weight[class], weight, 1e-300)
			source[node][int(class)-first] += float32((1-alpha)*cmp.Or(s.volume, 1)*share) / l.walk.spread(int(node))
		})
		x := l.diffuse(alpha, passesFor(alpha))
		l.each(func(node int) { t.merge(node, first, x[node][:end-first]) })
	}
	for _, seed := range s.seeds {
		t.offer(int(seed.node), seed.class, slices.Max(t.row(int(seed.node)))+1e-6)
	}
	return t
}

func (l *labeller) logOdds(s *survey, t table) {
	l.each(func(node int) {
		if s.nearest[node] >= 0 && slices.Max(t.row(node)) < 1e-6 {
			t.offer(node, s.nearest[node], 0.01)
		}
	})
	l.each(func(node int) {
		row := t.row(node)
		for slot, x := range row {
			row[slot] = -fieldLimit
			if x > 0 {
				row[slot] = float32(3 * math.Log(float64(x)+0.01))
			}
		}
	})
}

func (l *labeller) smooth(t table) {
	for first := 0; first < l.problem.Classes && !l.cancelled(); first += lanes.Width {
		l.each(func(node int) { t.load(node, first, 1, &l.blocks[0][node]) })
		x := l.diffuse(roundAlpha, roundPasses)
		l.each(func(node int) { t.store(node, first, &x[node]) })
	}
	l.each(func(node int) { normalise(t.row(node)) })
}

func (l *labeller) balance(s *survey, t table, _ float64) {
	l.each(func(node int) {
		row := t.row(node)
		top := slices.Max(row)
		for slot, z := range row {
			row[slot] = 0
			if z > -fieldLimit/2 {
				row[slot] = float32(math.Exp(float64(z - top)))
			}
		}
		normalise(row)
	})
	for _, seed := range s.seeds {
		seed.stamp(t, seed.trust())
	}
}
