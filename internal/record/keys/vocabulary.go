package keys

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"unsafe"
)

// A Vocabulary numbers the keys that it meets, from 0.
//
// Every posting of a build passes through it, so it is made for that alone. Its
// table takes four bytes a slot and its entries lie in the order of their
// coming, so the frequent keys stay within a few pages. An entry holds the first
// 16 bytes of its key, and most keys are no longer: they are compared with no
// branch on their length, and need no other memory. The hash that the file needs
// is left to Key.
type Vocabulary struct {
	schema  *Schema
	entries []entry  // at the keys' numbers
	long    []string // the texts that do not fit in their entries
	// A slot is zero, or has a key's number plus one in the bits that index
	// slots, and the key's hash in the others.
	slots []uint32
	// The seeds are random, so that no input can be made to collide. They do not reach the file.
	seed     [2]uint64
	longSeed maphash.Seed

	texts   []byte // the newest block of kept texts
	size    int64  // of all texts
	serial  uint32 // counts the records
	resets  int
	guesses [groupLen]guess

	// sizeKeys remembers the numbers of Size keys, which nearly every record has.
	sizeKeys [256]sizeKeys
}

type entry struct {
	// head is the text, padded with zeros. For a long text it is two words: a hash, and an index of long.
	head   [inlineLen]byte
	tag    uint32 // the space and the length
	serial uint32 // of the last record that had the key
}

func newEntry(head0, head1 uint64, tag uint32) (e entry) {
	binary.LittleEndian.PutUint64(e.head[:], head0)
	binary.LittleEndian.PutUint64(e.head[8:], head1)
	e.tag = tag
	return e
}

func (e *entry) head0() uint64 { return binary.LittleEndian.Uint64(e.head[:]) }
func (e *entry) head1() uint64 { return binary.LittleEndian.Uint64(e.head[8:]) }
func (e *entry) isLong() bool  { return lengthIn(e.tag) > inlineLen }

const (
	inlineLen  = 16
	lengthBits = 5 // of a tag
)

// headMasks[n] keeps the first n bytes of a head.
var headMasks = func() (masks [inlineLen + 1][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*min(n, 8)) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

func newVocabulary(schema *Schema) *Vocabulary {
	v := &Vocabulary{schema: schema, seed: [2]uint64{rand.Uint64(), rand.Uint64()}, longSeed: maphash.MakeSeed()}
	v.resize(32)
	return v
}

// slotsPerKey keeps the table at most half full.
const slotsPerKey = 2

// keyBytes is about what a key takes besides its text: its entry and slots, as much
// again as room to grow, and the same for whoever counts and sorts the keys.
const keyBytes = 4 * int64(unsafe.Sizeof(entry{})+4*slotsPerKey)

// Len returns the number of keys.
func (v *Vocabulary) Len() int { return len(v.entries) }

// Used returns about how many bytes the keys take.
func (v *Vocabulary) Used() int64 { return v.size + int64(len(v.entries))*keyBytes }

// Text returns the space and the text of a key. The text lasts until Reset.
func (v *Vocabulary) Text(id uint32) (Space, string) {
	e := &v.entries[id]
	if e.isLong() {
		return spaceIn(e.tag), v.long[e.head1()]
	}
	return spaceIn(e.tag), unsafe.String(&e.head[0], lengthIn(e.tag))
}

// Key returns the key of a number, which it hashes. Its text lasts until Reset.
func (v *Vocabulary) Key(id uint32) Key {
	space, text := v.Text(id)
	return v.schema.Fields[space.Field()].Key(space.Kind(), text, Hash(text))
}

// Reset forgets all keys.
func (v *Vocabulary) Reset() {
	clear(v.slots)
	clear(v.long)
	clear(v.sizeKeys[:])
	v.resets++
	v.entries, v.long, v.size = v.entries[:0], v.long[:0], 0
}

// MoveTo gives the keys the spaces that they have in a schema with more fields.
// The Vocabulary must be Reset before it is shown another key.
func (v *Vocabulary) MoveTo(schema *Schema) {
	fields := v.schema.FieldsIn(schema)
	for i := range v.entries {
		e := &v.entries[i]
		space := spaceIn(e.tag)
		e.tag = tagOf(fields[space.Field()].Space(space.Kind()), lengthIn(e.tag))
	}
	v.schema = schema
}

// A hasher serves one space. It need not see a text's length, since at most 17 share a head.
type hasher struct{ seed0, seed1 uint64 }

func (v *Vocabulary) hasher(space Space) hasher {
	return hasher{v.seed[0], v.seed[1] ^ uint64(space)<<32}
}

func (h hasher) hash(head0, head1 uint64) uint32 {
	hi, lo := bits.Mul64(head0^h.seed0, head1^h.seed1)
	return uint32((hi ^ lo) * 0x9e3779b97f4a7c15 >> 32)
}

// idIn returns the number in a slot, or at least mask if the slot is free or has another hash.
func idIn(slot, hash, mask uint32) uint32 {
	highBits := hash &^ mask
	return (slot ^ highBits) - 1
}

func (e *entry) is(head0, head1 uint64, tag uint32) bool {
	return (e.head0()^head0)|(e.head1()^head1)|uint64(e.tag^tag) == 0
}

// short returns how an entry describes a text of n bytes, which padded starts with.
func short(space Space, padded *[inlineLen]byte, n int) (head0, head1 uint64, tag uint32) {
	head0, head1 = heads(padded, n)
	return head0, head1, tagOf(space, n)
}

// heads returns the first n bytes of padded as two words.
func heads(padded *[inlineLen]byte, n int) (head0, head1 uint64) {
	masks := &headMasks[n]
	return binary.LittleEndian.Uint64(padded[:]) & masks[0], binary.LittleEndian.Uint64(padded[8:]) & masks[1]
}

func tagOf(space Space, length int) uint32 { return uint32(space)<<lengthBits + 1 + uint32(length) }

func spaceIn(tag uint32) Space { return Space(tag >> lengthBits) }
func lengthIn(tag uint32) int  { return int(tag%(1<<lengthBits)) - 1 }

// describe returns how an entry describes any text, but for the index of a long one.
func (v *Vocabulary) describe(space Space, text []byte) (head0, head1 uint64, tag uint32) {
	if len(text) > inlineLen {
		return maphash.Bytes(v.longSeed, text), 0, tagOf(space, inlineLen+1)
	}
	if cap(text) >= inlineLen {
		return short(space, (*[inlineLen]byte)(text[:inlineLen]), len(text))
	}
	var padded [inlineLen]byte
	copy(padded[:], text)
	return short(space, &padded, len(text))
}

// find returns the number of a key, which it adds if it is new.
func (v *Vocabulary) find(space Space, text []byte) uint32 {
	head0, head1, tag := v.describe(space, text)
	hash, mask := v.hasher(space).hash(head0, head1), uint32(len(v.slots)-1)
	i := hash & mask
	for ; v.slots[i] != 0; i = (i + 1) & mask {
		id := idIn(v.slots[i], hash, mask)
		if id >= mask {
			continue
		}
		e := &v.entries[id]
		if len(text) <= inlineLen && e.is(head0, head1, tag) {
			return id
		}
		if len(text) > inlineLen && e.tag == tag && v.long[e.head1()] == string(text) {
			return id
		}
	}

	// The key is new, and slot i is free.
	if len(v.entries) == cap(v.entries) {
		v.resize(2 * len(v.entries))
		return v.find(space, text)
	}
	if len(text) > inlineLen {
		head1 = uint64(len(v.long))
		v.long = append(v.long, v.keep(text))
	}
	v.entries = append(v.entries, newEntry(head0, head1, tag))
	v.slots[i] = hash&^mask | uint32(len(v.entries))
	v.size += int64(len(text))
	return uint32(len(v.entries) - 1)
}

// keep returns a copy of text that outlasts a Reset.
func (v *Vocabulary) keep(text []byte) string {
	if len(text) >= cap(v.texts)-len(v.texts) {
		v.texts = make([]byte, 0, max(len(text)+1, min(2*cap(v.texts), 64<<10), 256))
	}
	kept := unsafe.String(unsafe.SliceData(v.texts[len(v.texts):]), len(text))
	v.texts = append(v.texts, text...) // never moves, and is never overwritten
	return kept
}

// resize makes room for n keys. Those that came first tend to be the frequent
// ones, and they choose their slots first.
func (v *Vocabulary) resize(n int) {
	v.entries = append(make([]entry, 0, n), v.entries...)
	v.slots = make([]uint32, slotsPerKey*n, slotsPerKey*n+1) // so that each has a next to load
	mask := uint32(len(v.slots) - 1)
	for id := range v.entries {
		e := &v.entries[id]
		head1 := e.head1()
		if e.isLong() {
			head1 = 0 // as describe gives it
		}
		hash := v.hasher(spaceIn(e.tag)).hash(e.head0(), head1)
		i := hash & mask
		for v.slots[i] != 0 {
			i = (i + 1) & mask
		}
		v.slots[i] = hash&^mask | uint32(id+1)
	}
}
