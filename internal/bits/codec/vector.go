package codec

// A Signature is a compressed bit vector: the first Bits bits of Data. Bytes
// beyond them do not change an answer, and 16 of them make reading faster.
type Signature struct {
	Data []byte
	Bits uint64 // at most 8*len(Data)
}

// A VectorCode compresses a sparse bit vector without loss, and tests its bits
// without expanding it (Faloutsos 1985, section 3). Positions count from 0.
type VectorCode interface {
	// Write appends the vector with ones at these ascending, distinct positions.
	Write(w *Writer, ones []uint64)

	// Has reports whether the vector has a one at a position below its width.
	// On bytes that Write did not make, it gives some answer in time linear in
	// their length.
	Has(s Signature, position uint64) bool
}

// RunLength is the method RL: the number of zeros before each one, in a Golomb
// code. It is the smallest, but a test decodes every run up to the position.
type RunLength struct{ Runs Golomb }

// Write implements VectorCode.
func (c RunLength) Write(w *Writer, ones []uint64) {
	var next uint64
	for _, one := range ones {
		c.Runs.Write(w, one-next)
		next = one + 1
	}
}

// Has implements VectorCode.
func (c RunLength) Has(s Signature, position uint64) bool {
	r := NewReader(s.Data)
	for next := uint64(0); r.pos < s.Bits; next++ {
		next += c.Runs.Read(&r)
		if next >= position {
			return next == position
		}
	}
	return false
}
