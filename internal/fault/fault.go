// Package fault tells the caller's mistakes from the program's failures.
//
// An input error means that the same request will fail again until its tables
// or options change. The command line exits with status 2 for one, and the
// plugin answers InvalidArgument.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Inputf is fmt.Errorf for bad usage or bad input.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput reports whether err, or an error that it wraps, came from Inputf.
func IsInput(err error) bool {
	return errors.As(err, new(inputError))
}
