package inplace

import "encoding/binary"

// A coder appends values to data or, if reading is set, takes them from it.
// After a read has failed, the values that follow mean nothing.
type coder struct {
	data    []byte
	reading bool
	failed  bool
}

func (x *coder) fail() { x.failed, x.data = true, nil }

// codeNumbers codes each number as a uvarint.
func codeNumbers[T ~uint8 | ~uint32 | ~uint64](x *coder, numbers ...*T) {
	for _, n := range numbers {
		if !x.reading {
			x.data = binary.AppendUvarint(x.data, uint64(*n))
			continue
		}
		value, size := binary.Uvarint(x.data)
		*n = T(value)
		if size <= 0 || uint64(*n) != value {
			x.fail()
			return
		}
		x.data = x.data[size:]
	}
}

// word codes a number in eight bytes.
func (x *coder) word(n *uint64) {
	switch {
	case !x.reading:
		x.data = binary.LittleEndian.AppendUint64(x.data, *n)
	case len(x.data) < 8:
		x.fail()
	default:
		*n = binary.LittleEndian.Uint64(x.data)
		x.data = x.data[8:]
	}
}

func (x *coder) flag(on *bool) {
	var n uint8
	if *on {
		n = 1
	}
	codeNumbers(x, &n)
	*on = n != 0
}

// count codes a number of items that take at least a byte each.
func (x *coder) count(items int) int {
	n := uint64(items)
	codeNumbers(x, &n)
	if x.reading && (x.failed || n > uint64(len(x.data))) {
		x.fail()
		return 0
	}
	return int(n)
}

func (x *coder) text(s *string) { x.textAfter("", s) }

// textAfter codes how many bytes s shares with previous, and then the rest.
func (x *coder) textAfter(previous string, s *string) {
	var shared uint64
	for int(shared) < min(len(previous), len(*s)) && previous[shared] == (*s)[shared] {
		shared++
	}
	rest := (*s)[shared:]
	codeNumbers(x, &shared)
	length := x.count(len(rest))
	switch {
	case !x.reading:
		x.data = append(x.data, rest...)
	case shared > uint64(len(previous)):
		x.fail()
	default:
		*s = previous[:shared] + string(x.data[:length])
		x.data = x.data[length:]
	}
}

func codeList[T any](x *coder, list *[]T, codeItem func(*T)) {
	n := x.count(len(*list))
	if x.reading && n > 0 {
		*list = make([]T, n)
	}
	for i := range *list {
		codeItem(&(*list)[i])
	}
}
