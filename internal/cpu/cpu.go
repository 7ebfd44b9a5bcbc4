// Package cpu chooses the vector instructions that the kernels use.
package cpu

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// A Level is a set of vector instructions. Each includes those before it.
type Level int

// The levels that kernels are written for.
const (
	Plain  Level = iota // portable Go
	AVX2                // with FMA
	AVX512              // F, DQ, BW and VL
)

func (l Level) String() string { return [...]string{"plain", "avx2", "avx512"}[l] }

// Best returns the highest level that this processor runs. As for the Go
// runtime, GODEBUG=cpu.avx512f=off or cpu.avx2=off lowers it.
func Best() Level {
	x := &cpu.X86
	switch {
	case runtime.GOARCH != "amd64" || !x.HasAVX2 || !x.HasFMA:
		return Plain
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return AVX512
	default:
		return AVX2
	}
}

// Supported returns every level that this processor runs, Plain first.
func Supported() []Level {
	return []Level{Plain, AVX2, AVX512}[:Best()+1]
}
