// Package keys turns records into the keys that an organization indexes.
package keys

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"
)

// A Kind is a namespace of keys within a field.
type Kind uint8

// The kinds of key. Their values are part of the file format.
const (
	Term Kind = iota // a member of the set of terms
	Word             // a word of the text, as the analyzer gives it
	Gram             // a trigram of the text
	Size             // a bit that is set in the number of distinct terms

	numKinds = 4
)

// A Space is a kind of key in one field of one file.
type Space uint32

// Kind returns the kind of the keys in s.
func (s Space) Kind() Kind { return Kind(s % numKinds) }

// Field returns the position of the field in its Schema.
func (s Space) Field() int { return int(s / numKinds) }

// A Key is something that a record has or lacks. Keys of one file are the same
// if Space and Text are; different keys may share a Hash.
type Key struct {
	Hash  uint64
	Text  string
	Space Space
}

// HashID names the hash function in a file.
const HashID = 1

// Hash returns the part of a key's hash that comes from its text.
func Hash(text string) uint64 { return xxhash.Sum64String(text) }

// salt returns the part of a key's hash that comes from its space.
func salt(kind Kind, field string) uint64 {
	return xxhash.Sum64(append(binary.AppendUvarint(nil, uint64(kind)), field...))
}

// sizeBits holds the text of each Size key.
const sizeBits = "0123456789abcdefghijklmnopqrstuv"
