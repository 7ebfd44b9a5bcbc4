package transductive

// mostChanged is the share of the nodes whose leading class may differ from an
// earlier run's if that run's shift is to stand in for a solve.
const mostChanged = 0.02

// A shift is what a TV solve in self-training did to the probabilities. Adding
// it to slightly different ones is to apply that solve's flows to them.
type shift struct {
	leader []uint16 // each node's class before the solve
	by     table
}

// shiftBytes returns the size of a shift for each node.
func shiftBytes(classes int) int { return 2 + 4*classes }

// shifts are those that a run may take from an earlier one, and those that it keeps.
type shifts struct {
	earlier, kept []shift
	keep          bool
}

// record keeps the shift from q to flat, if shifts are to be kept.
func (l *labeller) record(s *shifts, q, flat table) {
	if !s.keep {
		return
	}
	made := shift{make([]uint16, l.nodes), q.blank()}
	l.each(func(node int) {
		made.leader[node] = uint16(q.best(node))
		for slot, v := range q.row(node) {
			made.by.row(node)[slot] = flat.row(node)[slot] - v
		}
	})
	s.kept = append(s.kept, made)
}

// replay takes the next of the earlier shifts, and adds it to q unless q has
// changed too much. It reports whether it did.
func (l *labeller) replay(s *shifts, q table) bool {
	if len(s.earlier) == 0 || len(s.earlier[0].by.value) != len(q.value) {
		return false
	}
	old := s.earlier[0]
	s.earlier = s.earlier[1:]
	changed := l.sums(1, func(node int, count []float64) {
		if q.best(node) != int32(old.leader[node]) {
			count[0]++
		}
	})[0]
	if changed > mostChanged*float64(l.nodes) {
		return false
	}
	l.each(func(node int) {
		row := q.row(node)
		for slot, by := range old.by.row(node) {
			row[slot] = max(row[slot]+by, 0)
		}
	})
	return true
}
