package main

import (
	"math"
	"os"
)

// peakBytes is not known for a finished process on Windows.
func peakBytes(*os.ProcessState) float64 { return math.NaN() }
