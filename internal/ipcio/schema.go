package ipcio

import "fmt"

const (
	maxFields = 1 << 17
	maxDepth  = 32
)

// The members of Schema.fbs's Type that do not have a null bitmap and one other buffer.
const (
	nullType          = 1
	binaryType        = 4
	stringType        = 5
	timestampType     = 10 // it does, but also a time zone
	structType        = 13
	unionType         = 14
	fixedListType     = 16
	largeBinaryType   = 19
	largeStringType   = 20
	runsType          = 22
	binaryViewType    = 23
	stringViewType    = 24
	listViewType      = 25
	largeListViewType = 26
)

// A shape is what Arrow takes from a batch to decode some fields.
type shape struct {
	nodes, buffers int
	views          int // each of which declares its further buffers
	oldBitmaps     int // the null bitmaps that version 5 dropped
}

func (s *shape) add(field object) {
	s.nodes++
	switch field.byteAt(2) {
	case nullType:
	case runsType:
		s.oldBitmaps++
	case unionType:
		s.oldBitmaps++
		s.buffers += 1 + int(min(field.child(3).byteAt(0), 1)) // a dense one has offsets
	case structType, fixedListType:
		s.buffers++
	case binaryType, stringType, largeBinaryType, largeStringType, listViewType, largeListViewType:
		s.buffers += 3
	case binaryViewType, stringViewType:
		s.buffers, s.views = s.buffers+2, s.views+1
	default:
		s.buffers += 2
	}
}

// A schemaShape counts a schema as Arrow will expand it: a flatbuffer may use one field many times.
type schemaShape struct {
	batch               shape
	dictionaries        map[int64]shape
	fields, bytes, most int
}

// measureSchema panics if the schema is malformed or too large.
func measureSchema(schema object) *schemaShape {
	s := &schemaShape{dictionaries: map[int64]shape{}, most: 64 * len(schema.buffer)}
	schema.children(1, func(field object) { s.addField(field, &s.batch, 0) })
	s.addMetadata(schema, 2)
	return s
}

func (s *schemaShape) addBytes(bytes int) {
	if s.bytes += bytes; s.bytes > s.most {
		panic("the schema repeats its own parts")
	}
}

func (s *schemaShape) addField(field object, to *shape, depth int) {
	if s.fields++; s.fields > maxFields || depth >= maxDepth {
		panic(fmt.Sprintf("the schema has over %d fields or %d levels", maxFields, maxDepth))
	}
	s.addBytes(128 + len(field.vector(0, 1)))
	if t := field.byteAt(2); t == timestampType || t == unionType {
		s.addBytes(len(field.child(3).vector(1, 1)))
	}
	s.addMetadata(field, 6)
	encoded := field.slot(4) != 0
	if encoded { // the batch has the indices, and a dictionary has the values
		to.nodes, to.buffers = to.nodes+1, to.buffers+2
		to = new(shape)
	}
	to.add(field)
	field.children(5, func(child object) { s.addField(child, to, depth+1) })
	if encoded {
		id := field.child(4).int64At(0)
		if other, shared := s.dictionaries[id]; shared && other != *to {
			panic("one dictionary has two types")
		}
		s.dictionaries[id] = *to
	}
}

func (s *schemaShape) addMetadata(owner object, slot int) {
	owner.children(slot, func(pair object) { s.addBytes(32 + len(pair.vector(0, 1)) + len(pair.vector(1, 1))) })
}
