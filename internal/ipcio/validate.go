package ipcio

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// validate makes sure that reading a record's values stays inside its buffers.
func (g *guard) validate(record arrow.Record) error {
	for c, column := range record.Columns() {
		if err := recovered(func() error { return g.validateArray(column) }); err != nil {
			return fmt.Errorf("column %q: %w", record.ColumnName(c), err)
		}
	}
	return nil
}

// validateArray may also panic, by reading what is not there.
func (g *guard) validateArray(a arrow.Array) error {
	if a.Len() == 0 || a.DataType().ID() == arrow.NULL {
		return nil
	}
	buffers := a.Data().Buffers()
	if a.NullN() > 0 && (buffers[0] == nil || 8*buffers[0].Len() < a.Len()) {
		return errors.New("its null bitmap is too short")
	}
	if fixed, ok := a.DataType().(arrow.FixedWidthDataType); ok {
		if bits := fixed.BitWidth(); bits <= 0 || buffers[1] == nil || 8*buffers[1].Len()/bits < a.Len() {
			return errors.New("it has fewer values than rows")
		}
	}
	switch a := a.(type) {
	case array.ExtensionArray:
		return g.validateArray(a.Storage())
	case *array.Dictionary:
		return g.validateDictionary(a)
	case *array.String:
		return ascending(a.ValueOffsets(), buffers[2].Len())
	case *array.Binary:
		return ascending(a.ValueOffsets(), buffers[2].Len())
	case *array.LargeString:
		return ascending(a.ValueOffsets(), buffers[2].Len())
	case *array.LargeBinary:
		return ascending(a.ValueOffsets(), buffers[2].Len())
	case array.ViewLike:
		return validateViews(a)
	case *array.FixedSizeList: // its rows cost no bytes, so they are not visited
		if size := int(a.DataType().(*arrow.FixedSizeListType).Len()); size > 0 && a.ListValues().Len()/size < a.Len() {
			return errors.New("a list lies outside its values")
		}
		return g.validateArray(a.ListValues())
	case array.ListLike:
		for i := range a.Len() {
			if start, end := a.ValueOffsets(i); a.IsValid(i) && (start < 0 || end < start || end > int64(a.ListValues().Len())) {
				return errors.New("a list lies outside its values")
			}
		}
		return g.validateArray(a.ListValues())
	}
	return nil // nothing reads into structs, unions or runs
}

func ascending[T int32 | int64](offsets []T, size int) error {
	previous := T(0)
	for _, offset := range offsets {
		if offset < previous || int(offset) > size {
			return errors.New("a string lies outside its buffer")
		}
		previous = offset
	}
	return nil
}

func validateViews(a array.ViewLike) error {
	data := a.Data().Buffers()[2:]
	for i := range a.Len() {
		view := a.ValueHeader(i)
		if a.IsNull(i) {
			continue
		}
		if view.Len() < 0 || !view.IsInline() && (view.BufferOffset() < 0 || int(view.BufferOffset())+view.Len() > data[view.BufferIndex()].Len()) {
			return errors.New("a string lies outside its buffer")
		}
	}
	return nil
}

func (g *guard) validateDictionary(a *array.Dictionary) error {
	values := a.Dictionary()
	for i := range a.Len() {
		if index := a.GetValueIndex(i); a.IsValid(i) && (index < 0 || index >= values.Len()) {
			return errors.New("an index lies outside its dictionary")
		}
	}
	// Many small batches may share one large dictionary.
	if g.checked[values.Data()] {
		return nil
	}
	if g.checked == nil {
		g.checked = map[arrow.ArrayData]bool{}
	}
	g.checked[values.Data()] = true
	return g.validateArray(values)
}
