package arrowio

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/graphtv/graphtv/internal/fault"
)

// A cancellable file fails once its context is done.
type cancellable struct {
	ctx  context.Context
	file io.ReaderAt
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.file.ReadAt(p, offset)
}

// An interruptible reader gives up on a silent pipe once its context is done.
// The abandoned read ends when the pipe does, and touches only buffer.
type interruptible struct {
	ctx    context.Context
	source io.Reader
	buffer []byte
	err    error // the first; a terminal would otherwise need its end typed twice
}

func (r *interruptible) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	if r.buffer == nil {
		r.buffer = make([]byte, 256<<10)
	}
	var n int
	done := make(chan error, 1)
	go func(buffer []byte) {
		var err error
		n, err = r.source.Read(buffer)
		done <- err
	}(r.buffer[:min(len(p), len(r.buffer))])
	select {
	case r.err = <-done:
		return copy(p, r.buffer[:n]), r.err
	case <-r.ctx.Done():
		r.err = r.ctx.Err()
		return 0, r.err
	}
}

// A checked reader words the errors of a decompressor.
type checked struct {
	io.Reader
	name string
}

func (c *checked) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // readers return it bare
		err = c.explain(err)
	}
	return n, err
}

func (c *checked) explain(err error) error {
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) || errors.As(err, new(*fs.PathError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return fault.Inputf("the %s data is truncated; close the writer, or copy the file again", c.name)
	case errors.Is(err, gzip.ErrChecksum) || errors.Is(err, zstd.ErrCRCMismatch):
		return fault.Inputf("the %s data has a bad checksum; write or copy the file again", c.name)
	}
	return fault.Inputf("the %s data is damaged (%s); write or copy the file again", c.name, err.Error())
}
