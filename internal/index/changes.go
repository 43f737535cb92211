package index

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// Changes is a sequence of puts and deletes, encoded as the log holds them.
type Changes []byte

const (
	opDelete = 0
	opPut    = 1
)

// Put adds the replacement of a record by a copy of an encoded one.
func (c *Changes) Put(id uint64, record []byte) {
	*c = binary.AppendUvarint(append(*c, opPut), id)
	*c = append(binary.AppendUvarint(*c, uint64(len(record))), record...)
}

// Delete adds the removal of a record.
func (c *Changes) Delete(id uint64) { *c = binary.AppendUvarint(append(*c, opDelete), id) }

type change struct {
	id     uint64
	put    bool
	record []byte
}

// cut splits off the first change. It reports false if there is none.
func (c Changes) cut() (first change, rest Changes, ok bool) {
	if len(c) == 0 || c[0] > opPut {
		return change{}, nil, false
	}
	id, n := binary.Uvarint(c[1:])
	if n <= 0 {
		return change{}, nil, false
	}
	first, rest, ok = change{id: id, put: c[0] == opPut}, c[1+n:], true
	if first.put {
		first.record, rest, ok = record.Cut(rest)
	}
	return first, rest, ok
}

// validate tests changes that were read from a file.
func (c Changes) validate() error {
	for len(c) > 0 {
		first, rest, ok := c.cut()
		if !ok {
			return format.Corruptf("malformed change")
		}
		if err := record.Validate(first.record); err != nil {
			return err
		}
		c = rest
	}
	return nil
}

// all yields each change, which must be well formed.
func (c Changes) all(yield func(change) bool) {
	for first, rest, ok := c.cut(); ok && yield(first); {
		first, rest, ok = rest.cut()
	}
}

// outcome returns the IDs that the changes touch, and the records that they leave, both in order of ID.
func (c Changes) outcome() (ids []uint64, puts []segment.Entry) {
	// Sort the places of the changes, which are smaller than the changes.
	type place struct {
		id     uint64
		offset int
	}
	var places []place
	for rest := c; len(rest) > 0; {
		first, after, _ := rest.cut()
		places = append(places, place{first.id, len(c) - len(rest)})
		rest = after
	}
	slices.SortFunc(places, func(a, b place) int { return cmp.Or(cmp.Compare(a.id, b.id), a.offset-b.offset) })

	// The last change to an ID decides.
	ids, puts = make([]uint64, 0, len(places)), make([]segment.Entry, 0, len(places))
	for i, p := range places {
		if i+1 < len(places) && places[i+1].id == p.id {
			continue
		}
		ids = append(ids, p.id)
		if last, _, _ := c[p.offset:].cut(); last.put {
			puts = append(puts, segment.Entry{ID: p.id, Record: last.record})
		}
	}
	return ids, puts
}
