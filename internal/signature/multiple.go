package signature

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
)

const (
	multipleName = "multiple"
	maxClasses   = 255
	maxExtra     = 32
	maxTable     = 1 << 20 // bytes of parameters, which every file carries
)

// A Class is a set of terms that are queried about equally often, for how
// often they occur. It has the fields of the public TermClass.
type Class struct {
	Terms      []string // none for the class of all the terms not listed
	PerRecord  float64  // D_i
	QueryShare float64  // q_i
}

// multiple is the "multiple m" method that Grandi analyses: each class of terms
// sets its own number of distinct bits.
type multiple struct {
	classes []weightClass // the first is that of the terms not listed
	classOf map[string]uint8
	params  string
}

type weightClass struct {
	extra     int8 // bits beyond Shape.Bits
	perRecord float32
}

// NewMultiple chooses the bits of each class. In a half-full signature the
// false drops are the sum of q_i 2^-m_i. For a fixed sum of D_i m_i they are
// fewest when m_i is lg(q_i/D_i) plus a constant, and the constant here keeps
// the mean over a record's terms at Shape.Bits.
func NewMultiple(classes []Class) (Generator, error) {
	classes, err := restFirst(classes)
	if err != nil {
		return nil, err
	}

	// Find the mean of lg(q_i/D_i) over a record's terms.
	worth := func(c Class) float64 { return math.Log2(c.QueryShare) - math.Log2(c.PerRecord) }
	var sum, terms float64
	for _, c := range classes {
		sum += c.PerRecord * worth(c)
		terms += c.PerRecord
	}

	// A class gets as many extra bits as it lies above that mean.
	g := &multiple{classOf: map[string]uint8{}}
	for i, c := range classes {
		extra := min(max(math.Round(worth(c)-sum/terms), -maxExtra), maxExtra)
		g.classes = append(g.classes, weightClass{int8(extra), float32(c.PerRecord)})
		for _, term := range c.Terms {
			if other, listed := g.classOf[term]; listed && int(other) != i {
				return nil, fault.Errorf(fault.ErrOption, "TermClass.Terms: %.40q is in two classes", term)
			}
			g.classOf[term] = uint8(i)
		}
	}
	g.params = string(g.encode())
	if len(g.params) > maxTable {
		return nil, fault.Errorf(fault.ErrOption, "TermClass.Terms take %d bytes, and the limit is %d", len(g.params), maxTable)
	}
	return g, nil
}

// IsMultiple reports whether g is from NewMultiple.
func IsMultiple(g Generator) bool {
	_, is := g.(*multiple)
	return is
}

func isFrequency(x float64) bool { return x >= 1e-12 && x <= 1e12 }

// restFirst checks the classes, and moves the one without terms to the front.
func restFirst(classes []Class) ([]Class, error) {
	if len(classes) > maxClasses {
		return nil, fault.Errorf(fault.ErrOption, "%d term classes, and the limit is %d", len(classes), maxClasses)
	}
	// The rest is the class of all terms that are not listed.
	var rest, listed []Class
	for _, c := range classes {
		switch {
		case !isFrequency(c.PerRecord):
			return nil, fault.Errorf(fault.ErrOption, "TermClass.PerRecord is %g, want 1e-12 to 1e12", c.PerRecord)
		case !isFrequency(c.QueryShare):
			return nil, fault.Errorf(fault.ErrOption, "TermClass.QueryShare is %g, want 1e-12 to 1e12", c.QueryShare)
		case len(c.Terms) == 0:
			rest = append(rest, c)
		default:
			listed = append(listed, c)
		}
	}
	if len(rest) != 1 {
		return nil, fault.Errorf(fault.ErrOption, "TermClass.Terms is empty in %d classes, want one, for the terms not listed", len(rest))
	}
	return append(rest, listed...), nil
}

func (c weightClass) bits(shape Shape) int { return min(max(shape.Bits+int(c.extra), 1), shape.Width) }

func (g *multiple) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	return Distinct(dst, key.Hash, shape.Salt, g.classes[g.classOf[key.Text]].bits(shape), shape.Width), nil
}

func (g *multiple) Weight(shape Shape) float64 {
	var sum, terms float64
	for _, c := range g.classes {
		sum += float64(c.perRecord) * float64(c.bits(shape))
		terms += float64(c.perRecord)
	}
	return sum / terms
}

func (g *multiple) NeedsText() bool    { return true }
func (g *multiple) Identity() Identity { return Identity{Name: multipleName, Params: g.params} }

const weightClassSize = 5

func (g *multiple) encode() []byte {
	b := []byte{byte(len(g.classes))}
	for _, c := range g.classes {
		b = binary.LittleEndian.AppendUint32(append(b, byte(c.extra)), math.Float32bits(c.perRecord))
	}
	for _, term := range slices.Sorted(maps.Keys(g.classOf)) {
		b = append(b, g.classOf[term])
		b = binary.AppendUvarint(b, uint64(len(term)))
		b = append(b, term...)
	}
	return b
}

func parseMultiple(params string) (Generator, error) {
	malformed := fault.Errorf(fault.ErrCorrupt, "the generator's table of terms is malformed")
	b := []byte(params)
	if len(b) == 0 || len(b) > maxTable || b[0] == 0 || len(b) <= int(b[0])*weightClassSize {
		return nil, malformed
	}
	g := &multiple{classes: make([]weightClass, b[0]), classOf: map[string]uint8{}, params: params}
	b = b[1:]

	// Each class: its extra bits, and its terms per record.
	for i := range g.classes {
		c := weightClass{int8(b[0]), math.Float32frombits(binary.LittleEndian.Uint32(b[1:]))}
		if valid := c.perRecord > 0 && c.perRecord <= math.MaxFloat32; !valid {
			return nil, malformed
		}
		g.classes[i], b = c, b[weightClassSize:]
	}

	// Each listed term: its class, its length and its bytes.
	for len(b) > 0 {
		length, n := binary.Uvarint(b[1:])
		if int(b[0]) >= len(g.classes) || n <= 0 || length > uint64(len(b)-1-n) {
			return nil, malformed
		}
		end := 1 + n + int(length)
		g.classOf[string(b[1+n:end])] = b[0]
		b = b[end:]
	}
	return g, nil
}
