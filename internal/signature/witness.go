package signature

import (
	"cmp"
	"encoding/binary"
	"sync"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A generator from outside the module may change only at the shapes of one file,
// or refuse all others, and so keep its identity. A file therefore also stores
// the greatest shape that it asked for, and a digest at that shape.

// A witness is a custom generator that notes the greatest shape.
type witness struct {
	*custom
	mu       sync.Mutex
	greatest Shape
}

func (w *witness) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	w.mu.Lock()
	if g := w.greatest; cmp.Or(cmp.Compare(shape.Width, g.Width), cmp.Compare(shape.Bits, g.Bits), cmp.Compare(shape.Salt, g.Salt)) > 0 {
		w.greatest = shape
	}
	w.mu.Unlock()
	return w.custom.Positions(dst, key, shape)
}

// ForFile returns the generator to build one file with, given the one in the
// options, which may be nil. After the build, stored gives the bytes for Resolve.
func ForFile(given Generator) (g Generator, stored func() []byte) {
	c, ok := given.(*custom)
	if !ok {
		return given, func() []byte { return OrDefault(given).Identity().Append(nil) }
	}
	w := &witness{custom: c}
	return w, func() []byte {
		b := c.identity.Append(nil)
		if w.greatest.Width == 0 {
			return b
		}
		b = binary.LittleEndian.AppendUint32(b, uint32(w.greatest.Width))
		b = binary.LittleEndian.AppendUint32(b, uint32(w.greatest.Bits))
		return append(binary.LittleEndian.AppendUint64(b, w.greatest.Salt), digest(c, w.greatest)...)
	}
}

const shapeSize = 16

// cutTestimony takes what a witness added off a stored identity. It returns a
// test of whether a generator agrees with it.
func cutTestimony(id *Identity) (agrees func(Generator) bool, err error) {
	if !id.Custom || len(id.Params) <= digestSize {
		return func(Generator) bool { return true }, nil
	}
	malformed := fault.Errorf(fault.ErrCorrupt, "the generator's digest is malformed")
	b := []byte(id.Params[digestSize:])
	if id.Params = id.Params[:digestSize]; len(b) != shapeSize+digestSize {
		return nil, malformed
	}
	width, bits := binary.LittleEndian.Uint32(b), binary.LittleEndian.Uint32(b[4:])
	if width > maxWitnessedWidth || bits < 1 || bits > min(width, MaxBits) {
		return nil, malformed
	}
	shape := Shape{int(width), int(bits), binary.LittleEndian.Uint64(b[8:])}
	return func(g Generator) bool { return digest(g, shape) == string(b[shapeSize:]) }, nil
}

// maxWitnessedWidth is the widest signature of any organization that takes a
// generator. It bounds what a file can make a reader allocate.
const maxWitnessedWidth = 1 << 24
