// Package unionfind keeps disjoint sets of nodes.
package unionfind

import "sync/atomic"

// Sets holds each node's parent. A parent is never above its child, so a set's
// root is its first node, whatever the order of the unions.
type Sets []int32

// New returns n sets of one node each.
func New(n int) Sets {
	s := make(Sets, n)
	s.Reset()
	return s
}

// Reset puts every node back into a set of its own.
func (s Sets) Reset() {
	for i := range s {
		s[i] = int32(i)
	}
}

// Find returns the first node of i's set.
func (s Sets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Union joins the sets of i and j and reports whether they were apart. It is
// Rem's algorithm with splicing, which stops as soon as the two paths meet.
func (s Sets) Union(i, j int32) bool {
	for a, b := s[i], s[j]; a != b; a = s[i] {
		if a < b {
			i, j, a, b = j, i, b, a
		}
		s[i] = b
		if a == i {
			return true
		}
		i = a
	}
	return false
}

// SharedUnion is Union for goroutines that work on s at the same time.
func (s Sets) SharedUnion(i, j int32) {
	for {
		a, b := atomic.LoadInt32(&s[i]), atomic.LoadInt32(&s[j])
		if a == b {
			return
		}
		if a < b {
			i, j, a, b = j, i, b, a
		}
		if atomic.CompareAndSwapInt32(&s[i], a, b) {
			if a == i {
				return
			}
			i = a
		}
	}
}

// Labels numbers the sets from 0 in the order of their first nodes and returns
// each node's number. It writes them over s, which needs a Reset before its next use.
func (s Sets) Labels() (label []int32, count int) {
	for i, parent := range s {
		if int(parent) == i {
			s[i] = int32(count)
			count++
		} else {
			s[i] = s[parent]
		}
	}
	return s, count
}
