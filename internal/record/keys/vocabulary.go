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
// branch on their length. The hash that the file needs is computed once for each key.
type Vocabulary struct {
	// Keys holds each key at its number.
	Keys []Key

	schema  *Schema
	entries []entry // beside Keys
	// A slot is zero, or has a key's number plus one in the bits that index
	// slots, and the key's hash in the others.
	slots []uint32
	// The seeds are random, so that no input can be made to collide. They do not reach the file.
	seed     [2]uint64
	longSeed maphash.Seed

	texts   []byte // the newest block of Keys' texts
	size    int64  // of all texts
	serial  uint32 // counts the records
	resets  int
	guesses [groupLen]guess

	// sizeKeys remembers the numbers of Size keys, which nearly every record has.
	sizeKeys [256]struct{ tag, id uint32 }
}

type entry struct {
	head0, head1 uint64 // the text, padded with zeros; for a long text, a part and a hash
	tag          uint32 // the space and the length
	serial       uint32 // of the last record that had the key
}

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

// Used returns about how many bytes the keys take, with their share of the room to grow.
func (v *Vocabulary) Used() int64 {
	return v.size + int64(len(v.Keys))*2*int64(4*slotsPerKey+unsafe.Sizeof(entry{})+unsafe.Sizeof(Key{}))
}

// Reset forgets all keys. Those that were copied out stay valid.
func (v *Vocabulary) Reset() {
	clear(v.slots)
	clear(v.Keys)
	clear(v.sizeKeys[:])
	v.resets++
	v.Keys, v.entries, v.size = v.Keys[:0], v.entries[:0], 0
}

// MoveTo gives the Keys the spaces that they have in a schema with more fields.
// The Vocabulary must be Reset before it is shown another key.
func (v *Vocabulary) MoveTo(schema *Schema) {
	fields := v.schema.FieldsIn(schema)
	for i := range v.Keys {
		space := &v.Keys[i].Space
		*space = fields[space.Field()].Space(space.Kind())
	}
	v.schema = schema
}

func (v *Vocabulary) hash(head0, head1 uint64, tag uint32) uint32 {
	hi, lo := bits.Mul64(head0^v.seed[0], head1^v.seed[1]^uint64(tag)<<32)
	return uint32((hi ^ lo) * 0x9e3779b97f4a7c15 >> 32)
}

// idIn returns the number in a slot, or at least mask if the slot is free or has another hash.
func idIn(slot, hash, mask uint32) uint32 {
	highBits := hash &^ mask
	return (slot ^ highBits) - 1
}

func (e *entry) is(head0, head1 uint64, tag uint32) bool {
	return (e.head0^head0)|(e.head1^head1)|uint64(e.tag^tag) == 0
}

// short returns how an entry describes a text of n bytes, which padded starts with.
func short(space Space, padded *[inlineLen]byte, n int) (head0, head1 uint64, tag uint32) {
	masks := &headMasks[n]
	return binary.LittleEndian.Uint64(padded[:]) & masks[0], binary.LittleEndian.Uint64(padded[8:]) & masks[1], tagOf(space, n)
}

func tagOf(space Space, length int) uint32 { return uint32(space)<<lengthBits | uint32(length+1) }

// describe returns how an entry describes any text.
func (v *Vocabulary) describe(space Space, text []byte) (head0, head1 uint64, tag uint32) {
	if len(text) > inlineLen {
		return binary.LittleEndian.Uint64(text), maphash.Bytes(v.longSeed, text), tagOf(space, inlineLen+1)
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
	hash, mask := v.hash(head0, head1, tag), uint32(len(v.slots)-1)
	i := hash & mask
	for ; v.slots[i] != 0; i = (i + 1) & mask {
		id := idIn(v.slots[i], hash, mask)
		if id < mask && v.entries[id].is(head0, head1, tag) && (len(text) <= inlineLen || v.Keys[id].Text == string(text)) {
			return id
		}
	}

	// The key is new, and slot i is free.
	if len(v.entries) == cap(v.entries) {
		v.resize(2 * len(v.entries))
		return v.find(space, text)
	}
	v.entries = append(v.entries, entry{head0: head0, head1: head1, tag: tag})
	v.slots[i] = hash&^mask | uint32(len(v.entries))
	v.add(space, text)
	return uint32(len(v.entries) - 1)
}

func (v *Vocabulary) add(space Space, text []byte) {
	if len(text) >= cap(v.texts)-len(v.texts) {
		v.texts = make([]byte, 0, max(len(text)+1, min(2*cap(v.texts), 64<<10), 256))
	}
	kept := unsafe.String(unsafe.SliceData(v.texts[len(v.texts):]), len(text))
	v.texts = append(v.texts, text...) // never moves, and is never overwritten
	v.size += int64(len(text))
	v.Keys = append(v.Keys, v.schema.Fields[space.Field()].Key(space.Kind(), kept, Hash(kept)))
}

// resize makes room for n keys. Those that came first tend to be the frequent
// ones, and they choose their slots first.
func (v *Vocabulary) resize(n int) {
	v.Keys, v.entries = append(make([]Key, 0, n), v.Keys...), append(make([]entry, 0, n), v.entries...)
	v.slots = make([]uint32, slotsPerKey*n)
	mask := uint32(len(v.slots) - 1)
	for id, e := range v.entries {
		hash := v.hash(e.head0, e.head1, e.tag)
		i := hash & mask
		for v.slots[i] != 0 {
			i = (i + 1) & mask
		}
		v.slots[i] = hash&^mask | uint32(id+1)
	}
}
