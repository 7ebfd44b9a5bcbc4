// Package recondition splits a graph's edges into forests and solves
// total-variation problems exactly on a forest.
//
// These are the two halves of the combinatorial preconditioner of "the paper":
// Ye, Möllenhoff, Wu and Cremers, Optimization of Graph Total Variation via
// Active-Set-based Combinatorial Reconditioning, AISTATS 2020. A [Splitter]
// builds forests from a dual point, so that the edges with room to spare share
// trees, and a [ForestSolver] takes the proximal step on each.
package recondition
