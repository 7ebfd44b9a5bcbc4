package transductive

import (
	"math"
	"slices"

	"github.com/graphtv/graphtv/internal/fault"
)

func notSize(x float64) bool { return !(x >= 0 && x <= math.MaxFloat64) }

func (p Problem) validate() error {
	if err := p.Graph.Validate(); err != nil {
		return err
	}
	switch {
	case p.Classes < 1 || p.Classes > noClass:
		return fault.Inputf("labelling: %d classes; there must be 1 to %d", p.Classes, noClass)
	case len(p.Seeds) == 0 && len(p.Prior.Nodes) == 0:
		return fault.Inputf("labelling: there are no seeds and no prior")
	case p.Sizes != nil && (len(p.Sizes) != p.Classes || slices.ContainsFunc(p.Sizes, notSize) || slices.Min(p.Sizes) == 0):
		return fault.Inputf("labelling: the sizes must be %d finite numbers above 0, one for each class", p.Classes)
	}
	for i, seed := range p.Seeds {
		if seed.Node < 0 || int(seed.Node) >= p.Graph.Nodes || seed.Class < 0 || int(seed.Class) >= p.Classes || notSize(seed.Weight) {
			return fault.Inputf("labelling: seed %d has node %d, class %d and weight %g; there are %d nodes and %d classes, and a weight is finite and 0 or more",
				i, seed.Node, seed.Class, seed.Weight, p.Graph.Nodes, p.Classes)
		}
	}
	return p.Prior.validate(p.Graph.Nodes, p.Classes)
}

func (p Prior) validate(nodes, classes int) error {
	if len(p.Nodes) == 0 {
		return nil
	}
	if len(p.Scores) != classes {
		return fault.Inputf("labelling: the prior has %d columns for %d classes", len(p.Scores), classes)
	}
	for class, column := range p.Scores {
		if len(column) != len(p.Nodes) || slices.ContainsFunc(column, notSize) {
			return fault.Inputf("labelling: the prior needs %d finite scores, 0 or more, for class %d", len(p.Nodes), class)
		}
	}
	for at, node := range p.Nodes {
		if node < 0 || int(node) >= nodes || at > 0 && node <= p.Nodes[at-1] {
			return fault.Inputf("labelling: the prior's node %d is out of range or out of order", node)
		}
		if !slices.ContainsFunc(p.Scores, func(column []float64) bool { return column[at] > 0 }) {
			return fault.Inputf("labelling: the prior's scores for node %d are all 0", node)
		}
	}
	return nil
}

func (s Settings) validate() error {
	switch {
	case s.Alpha != nil && !(*s.Alpha > 0 && *s.Alpha < 1):
		return fault.Inputf("labelling: alpha is %g; it must be above 0 and below 1", *s.Alpha)
	case s.Balance != nil && notSize(*s.Balance):
		return fault.Inputf("labelling: balance is %g; it must be finite and 0 or more", *s.Balance)
	case s.Lambda != nil && notSize(*s.Lambda):
		return fault.Inputf("labelling: lambda is %g; it must be finite and 0 or more", *s.Lambda)
	case s.Folds != nil && (*s.Folds < 0 || *s.Folds > folds):
		return fault.Inputf("labelling: %d folds; there are 0 to %d", *s.Folds, folds)
	case s.Folds != nil && *s.Folds < folds && s.Overrule:
		return fault.Inputf("labelling: overruling tests every seed, so it needs all %d folds", folds)
	case s.Rounds != nil && *s.Rounds < 0 || s.Top < 0 || s.Suggest < 0:
		return fault.Inputf("labelling: rounds, top and suggest must be 0 or more")
	}
	return nil
}
