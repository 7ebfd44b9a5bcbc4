package ipcio

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Limits on what a message may declare.
const (
	maxHeaderBytes = 64 << 20
	maxFields      = 1 << 17
	maxDepth       = 32
	maxRows        = 1<<31 - 1
	maxRatio       = 1 << 15 // Zstandard's best: 128 KiB from 4 bytes
)

type messageKind int

const (
	schemaMessage      messageKind = iota
	batchMessage                   // a record batch
	dictionaryMessage              // an addition to a dictionary
	replacementMessage             // a whole dictionary
)

var le = binary.LittleEndian

// An object is a table in a flatbuffer. Its methods panic when the buffer ends
// early. Slot numbers are the order of the fields in Arrow's Message.fbs,
// Schema.fbs and File.fbs.
type object struct {
	buffer []byte
	at     int
}

func root(buffer []byte) object {
	return object{buffer[:len(buffer):len(buffer)], int(le.Uint32(buffer))}
}

// slot returns where a field is stored, or 0 if it is absent.
func (o object) slot(n int) int {
	vtable := o.at - int(int32(le.Uint32(o.buffer[o.at:])))
	if 4+2*n >= int(le.Uint16(o.buffer[vtable:])) {
		return 0
	}
	if offset := int(le.Uint16(o.buffer[vtable+4+2*n:])); offset > 0 {
		return o.at + offset
	}
	return 0
}

func (o object) follow(at int) object { return object{o.buffer, at + int(le.Uint32(o.buffer[at:]))} }

func (o object) child(n int) object {
	if o.slot(n) == 0 {
		panic("a required part of a message is missing")
	}
	return o.follow(o.slot(n))
}

func (o object) byteAt(n int) byte {
	if o.slot(n) == 0 {
		return 0
	}
	return o.buffer[o.slot(n)]
}

func (o object) int64At(n int) int64 {
	if o.slot(n) == 0 {
		return 0
	}
	return int64(le.Uint64(o.buffer[o.slot(n):]))
}

// vector returns the bytes of a vector or string whose items have the given size.
func (o object) vector(n, size int) []byte {
	if o.slot(n) == 0 {
		return nil
	}
	at := o.child(n).at
	return o.buffer[at+4:][:size*int(le.Uint32(o.buffer[at:]))]
}

func (o object) children(n int, visit func(object)) {
	for i := range len(o.vector(n, 4)) / 4 {
		visit(o.follow(o.child(n).at + 4 + 4*i))
	}
}

// inspect checks the sizes that a message declares, and returns the memory that decoding it takes.
func inspect(header, body []byte) (kind messageKind, bytes int64, err error) {
	err = recovered(func() (err error) {
		message := root(header)
		switch content := message.child(2); message.byteAt(1) {
		case 1:
			size := schemaSize{most: 64 * len(header)}
			size.addFields(content, 1, 0)
			size.addMetadata(content, 2)
			kind, bytes = schemaMessage, int64(size.bytes)
		case 2:
			if kind = replacementMessage; content.byteAt(2) != 0 {
				kind = dictionaryMessage
			}
			bytes, err = batchSize(content.child(1), body)
		case 3:
			kind = batchMessage
			bytes, err = batchSize(content, body)
		default:
			err = errors.New("a message is no schema, dictionary or record batch")
		}
		return err
	})
	return kind, bytes, err
}

// A schemaSize counts a schema as Arrow will expand it: a flatbuffer may use one field many times.
type schemaSize struct{ fields, bytes, most int }

func (s *schemaSize) add(bytes int) {
	if s.bytes += bytes; s.bytes > s.most {
		panic("the schema repeats its own parts")
	}
}

func (s *schemaSize) addFields(parent object, slot, depth int) {
	parent.children(slot, func(field object) {
		if s.fields++; s.fields > maxFields || depth >= maxDepth {
			panic(fmt.Sprintf("the schema has over %d fields or %d levels", maxFields, maxDepth))
		}
		s.add(128 + len(field.vector(0, 1)))
		const timestamp, union = 10, 14 // the types that hold a string or a vector
		if t := field.byteAt(2); t == timestamp || t == union {
			s.add(len(field.child(3).vector(1, 1)))
		}
		s.addMetadata(field, 6)
		s.addFields(field, 5, depth+1)
	})
}

func (s *schemaSize) addMetadata(owner object, slot int) {
	owner.children(slot, func(pair object) { s.add(32 + len(pair.vector(0, 1)) + len(pair.vector(1, 1))) })
}

func batchSize(batch object, body []byte) (bytes int64, err error) {
	if uint64(batch.int64At(0)) > maxRows {
		return 0, fmt.Errorf("a batch declares %d rows", batch.int64At(0))
	}
	for nodes := batch.vector(1, 16); len(nodes) > 0; nodes = nodes[16:] {
		if length, nulls := le.Uint64(nodes), le.Uint64(nodes[8:]); length > 1<<40 || nulls > length {
			return 0, fmt.Errorf("an array declares %d values and %d nulls", length, nulls)
		}
	}
	buffers, compressed := batch.vector(2, 16), batch.slot(3) != 0
	for counts := batch.vector(4, 8); len(counts) > 0; counts = counts[8:] {
		if le.Uint64(counts) > uint64(len(buffers)/16) {
			return 0, errors.New("a view declares more buffers than the batch has")
		}
	}
	var stored uint64
	for ; len(buffers) > 0; buffers = buffers[16:] {
		offset, length := le.Uint64(buffers), le.Uint64(buffers[8:])
		if stored += length; length > uint64(len(body)) || offset > uint64(len(body))-length || stored > uint64(len(body)) {
			return 0, errors.New("a buffer lies outside its message")
		}
		if compressed && length > 0 {
			declared := le.Uint64(body[offset : offset+length])
			if int64(declared) != -1 { // −1 marks a buffer that is stored plain
				if declared > maxRatio*length {
					return 0, fmt.Errorf("a buffer of %d bytes declares %d once decompressed", length, declared)
				}
				length = declared
			}
		}
		bytes += int64(length)
	}
	return bytes, nil
}
