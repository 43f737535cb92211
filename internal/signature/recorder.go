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

// A recorder is a custom generator that notes the greatest shape.
type recorder struct {
	*custom
	mu       sync.Mutex
	greatest Shape
}

func (r *recorder) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	r.mu.Lock()
	if compareShapes(shape, r.greatest) > 0 {
		r.greatest = shape
	}
	r.mu.Unlock()
	return r.custom.Positions(dst, key, shape)
}

func compareShapes(a, b Shape) int {
	return cmp.Or(cmp.Compare(a.Width, b.Width), cmp.Compare(a.Bits, b.Bits), cmp.Compare(a.Salt, b.Salt))
}

// ForFile returns the generator to build one file with, given the one in the
// options, which may be nil. After the build, stored gives the bytes for Resolve.
func ForFile(given Generator) (g Generator, stored func() []byte) {
	c, ok := given.(*custom)
	if !ok {
		return given, func() []byte { return OrDefault(given).Identity().Append(nil) }
	}
	r := &recorder{custom: c}
	return r, func() []byte {
		b := c.identity.Append(nil)
		if r.greatest.Width == 0 {
			return b
		}
		b = binary.LittleEndian.AppendUint32(b, uint32(r.greatest.Width))
		b = binary.LittleEndian.AppendUint32(b, uint32(r.greatest.Bits))
		return append(binary.LittleEndian.AppendUint64(b, r.greatest.Salt), digest(c, r.greatest)...)
	}
}

const shapeSize = 16

// cutShapeDigest takes what a recorder added off a stored identity. It returns a
// test of whether a generator agrees with it.
func cutShapeDigest(id *Identity) (agrees func(Generator) bool, err error) {
	if !id.Custom || len(id.Params) <= digestSize {
		return func(Generator) bool { return true }, nil
	}
	malformed := fault.Errorf(fault.ErrCorrupt, "the generator's digest is malformed")
	b := []byte(id.Params[digestSize:])
	id.Params = id.Params[:digestSize]
	if len(b) != shapeSize+digestSize {
		return nil, malformed
	}
	width, bits := binary.LittleEndian.Uint32(b), binary.LittleEndian.Uint32(b[4:])
	if width > maxRecordedWidth || bits < 1 || bits > min(width, MaxBits) {
		return nil, malformed
	}
	shape := Shape{int(width), int(bits), binary.LittleEndian.Uint64(b[8:])}
	return func(g Generator) bool { return digest(g, shape) == string(b[shapeSize:]) }, nil
}

// maxRecordedWidth is the widest signature of any organization that takes a
// generator. It bounds what a file can make a reader allocate.
const maxRecordedWidth = 1 << 24
