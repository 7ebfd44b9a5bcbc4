package ipcio

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/graphtv/graphtv/internal/fault"
)

type message struct{ header, body []byte }

// sample returns a schema, a dictionary and a batch.
func sample(t *testing.T) (messages []message) {
	t.Helper()
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "label", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
		{Name: "node", Type: arrow.BinaryTypes.StringView},
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(`[{"label":"a","node":"a long name for a node"}]`))
	var stream bytes.Buffer
	w := ipc.NewWriter(&stream, ipc.WithSchema(schema))
	if err := errors.Join(err, w.Write(record), w.Close()); err != nil {
		t.Fatal(err)
	}
	for next := Stream(t.Context(), &stream); ; {
		header, body, err := next()
		if err != nil {
			return messages
		}
		messages = append(messages, message{header, bytes.Clone(body)})
	}
}

func decode(ctx context.Context, messages []message, mem memory.Allocator) error {
	r, err := NewReader(ctx, func() (header, body []byte, err error) {
		if len(messages) == 0 {
			return nil, nil, io.EOF
		}
		header, body, messages = messages[0].header, messages[0].body, messages[1:]
		return header, body, nil
	}, ipc.WithAllocator(mem))
	if err != nil {
		return err
	}
	defer r.Release()
	for r.Next() {
	}
	return r.Err()
}

func TestASoundStreamLeaksNothing(t *testing.T) {
	mem := memory.NewCheckedAllocator(memory.DefaultAllocator)
	if err := decode(t.Context(), sample(t), mem); err != nil {
		t.Error(err)
	}
	mem.AssertSize(t, 0)
}

func TestDamageIsCaughtBeforeArrowTrustsIt(t *testing.T) {
	content := func(m message) object { return root(m.header).child(2) }
	setLength := func(slot int, length uint32) func([]message) []message {
		return func(m []message) []message {
			le.PutUint32(m[2].header[content(m[2]).child(slot).at:], length)
			return m
		}
	}
	for _, c := range []struct {
		name, want string
		damage     func([]message) []message
	}{
		{"no dictionary", "out of place", func(m []message) []message { return slices.Delete(m, 1, 2) }},
		{"no schema", "out of place", func(m []message) []message { return m[1:] }},
		{"few nodes", "fewer arrays or buffers", setLength(1, 1)},
		{"few buffers", "fewer arrays or buffers", setLength(2, 4)},
		{"no view counts", "fewer arrays or buffers", setLength(4, 0)},
		{"a billion fields", "damaged", func(m []message) []message {
			le.PutUint32(m[0].header[content(m[0]).child(1).at:], 1<<30)
			return m
		}},
		{"a huge buffer", "outside its message", func(m []message) []message {
			le.PutUint64(content(m[2]).vector(2, 16)[24:], 1<<35)
			return m
		}},
		{"a wild index", "outside its dictionary", func(m []message) []message {
			m[2].body[le.Uint64(content(m[2]).vector(2, 16)[16:])] = 9
			return m
		}},
		{"a wild view", "outside its buffer", func(m []message) []message {
			m[2].body[le.Uint64(content(m[2]).vector(2, 16)[48:])+2] = 9
			return m
		}},
	} {
		if err := decode(t.Context(), c.damage(sample(t)), memory.DefaultAllocator); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", c.name, err)
		}
	}
}
