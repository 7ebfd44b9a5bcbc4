package ipcio

import (
	"errors"
	"fmt"
)

// Limits on what a message may declare.
const (
	maxHeaderBytes = 64 << 20
	maxRows        = 1<<31 - 1
	maxRatio       = 1 << 15 // Zstandard's best: 128 KiB from 4 bytes
)

// An inspector checks the sizes that a stream's messages declare.
type inspector struct {
	schema       *schemaShape
	messages     int             // of dictionaries, so far
	dictionaries map[int64]int64 // the bytes of each, which stay in memory
}

// inspect returns the memory that decoding a message takes, and whether it is a dictionary.
func (n *inspector) inspect(header, body []byte) (bytes int64, isDictionary bool, err error) {
	const schemaMessage, dictionaryMessage, batchMessage, version5 = 1, 2, 3, 4
	err = recovered(func() (err error) {
		message := root(header)
		switch kind, content := message.byteAt(1), message.child(2); {
		case n.schema == nil && kind == schemaMessage:
			n.schema, n.dictionaries = measureSchema(content), map[int64]int64{}
			bytes = int64(n.schema.bytes)
		case n.schema != nil && kind == dictionaryMessage:
			isDictionary, err = true, n.addDictionary(content, body)
		// Arrow would decode a batch in the place of a missing dictionary as that dictionary.
		case n.schema != nil && kind == batchMessage && n.messages >= len(n.schema.dictionaries):
			bytes, err = batchSize(content, body, n.schema.batch, message.byteAt(0) != version5)
		default:
			err = errors.New("a message is out of place, or of an unknown kind")
		}
		return err
	})
	for _, dictionary := range n.dictionaries {
		bytes += dictionary
	}
	return bytes, isDictionary, err
}

func (n *inspector) addDictionary(dictionary object, body []byte) error {
	id, isDelta := dictionary.int64At(0), dictionary.byteAt(2) != 0
	want, ok := n.schema.dictionaries[id]
	if !ok {
		return errors.New("a dictionary belongs to no column")
	}
	// Arrow decodes every dictionary by the rules of the old versions.
	bytes, err := batchSize(dictionary.child(1), body, want, true)
	if isDelta {
		bytes += n.dictionaries[id]
	}
	n.dictionaries[id] = bytes
	n.messages++
	return err
}

// batchSize returns the decompressed size of a batch's buffers.
func batchSize(batch object, body []byte, want shape, oldVersion bool) (bytes int64, err error) {
	if uint64(batch.int64At(0)) > maxRows {
		return 0, fmt.Errorf("a batch declares %d rows", batch.int64At(0))
	}
	nodes, buffers, counts := batch.vector(1, 16), batch.vector(2, 16), batch.vector(4, 8)
	if oldVersion {
		want.buffers += want.oldBitmaps
	}
	for rest := counts; len(rest) > 0; rest = rest[8:] {
		want.buffers += int(min(le.Uint64(rest), uint64(len(buffers)+1)))
	}
	// Arrow would read on past the end of these lists, and trust what it found.
	if len(nodes)/16 < want.nodes || len(buffers)/16 < want.buffers || len(counts)/8 < want.views {
		return 0, errors.New("a batch has fewer arrays or buffers than its schema needs")
	}
	for ; len(nodes) > 0; nodes = nodes[16:] {
		if length, nulls := le.Uint64(nodes), le.Uint64(nodes[8:]); length > 1<<40 || nulls > length {
			return 0, fmt.Errorf("an array declares %d values and %d nulls", length, nulls)
		}
	}
	return buffersSize(buffers, body, batch.slot(3) != 0)
}

func buffersSize(buffers, body []byte, compressed bool) (bytes int64, err error) {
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
