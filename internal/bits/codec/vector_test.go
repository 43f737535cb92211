package codec

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/testkit/vectors"
)

func vectorCodes(width, divisor uint64, shift uint) []VectorCode {
	g := BitBlocks{width, shift}
	return []VectorCode{RunLength{NewGolomb(divisor)}, ByBlock{g}, ByPart{g}, Variable{width}}
}

// compress follows the signature with filler, as its neighbour in a file would.
func compress(c VectorCode, ones []uint64, filler uint64) Signature {
	var w Writer
	c.Write(&w, ones)
	length := w.Len()
	w.Write(filler, 64)
	return Signature{Data: w.Bytes(), Bits: length}
}

func TestVectorsKeepExactlyTheirOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.Uint64Range(1, 1<<rapid.IntRange(0, 62).Draw(t, "scale")).Draw(t, "width")
		position := rapid.Uint64Range(0, width-1)
		ones := rapid.SliceOfN(position, rapid.IntRange(0, 300).Draw(t, "least"), 300).Draw(t, "ones")
		slices.Sort(ones)
		ones = slices.Compact(ones)
		probes := rapid.SliceOfN(position, 10, 10).Draw(t, "probes")
		for _, one := range ones {
			probes = append(probes, one, (one+1)%width)
		}
		divisor := width/rapid.Uint64Range(1, 500).Draw(t, "runs") + 1
		filler := rapid.Uint64().Draw(t, "filler")
		for _, c := range vectorCodes(width, divisor, uint(bits.Len64(divisor))-1) {
			s := compress(c, ones, filler)
			for _, p := range probes {
				if _, want := slices.BinarySearch(ones, p); c.Has(s, p) != want {
					t.Fatalf("%#v: position %d should be %v", c, p, want)
				}
			}
		}
	})
}

// numerals reads fields of the given widths, and prints each high bit first.
func numerals(r *Reader, widths ...uint) string {
	var b strings.Builder
	for _, n := range widths {
		fmt.Fprintf(&b, "%0*b", int(n), r.Read(n))
	}
	return b.String()
}

func unary(r *Reader) string { return strings.Repeat("1", int(r.ReadUnary())) + "0" }

func TestPaperExamples(t *testing.T) {
	vectors.Check(t, "golomb_encode", func(in struct{ Run, M uint64 }) string {
		var w Writer
		g := NewGolomb(in.M)
		g.Write(&w, in.Run)
		r := NewReader(w.Bytes())
		text := unary(&r) + numerals(&r, g.width)
		if r.Pos() < w.Len() {
			text += numerals(&r, 1)
		}
		return text
	})

	type input struct {
		Width uint64 `json:"B"`
		Block uint64 `json:"b"`
		Ones  []uint64
	}
	type layouts struct {
		ByBlock string   `json:"by_block"`
		ByPart  []string `json:"by_part"`
	}
	vectors.Check(t, "bc_encode", func(in input) (out layouts) {
		for i := range in.Ones {
			in.Ones[i]--
		}
		g := BitBlocks{in.Width, uint(bits.TrailingZeros64(in.Block))}
		offsets := func(r *Reader, n int) string { return numerals(r, slices.Repeat([]uint{g.Shift}, n)...) }

		s := compress(ByBlock{g}, in.Ones, 0)
		for r := NewReader(s.Data); r.Pos() < s.Bits; {
			run := unary(&r)
			out.ByBlock += run + offsets(&r, len(run)-1)
		}

		s = compress(ByPart{g}, in.Ones, 0)
		r := NewReader(s.Data)
		first, second := numerals(&r, slices.Repeat([]uint{1}, int(g.Count()))...), ""
		for range strings.Count(first, "1") {
			second += unary(&r)
		}
		out.ByPart = []string{first, second, offsets(&r, len(second))}
		require.Equal(t, s.Bits, r.Pos())
		return out
	})
}

// FuzzDecoders reads arbitrary bytes, then uses them as a vector to compress.
func FuzzDecoders(f *testing.F) {
	f.Add([]byte{0x9b, 0x07, 0x06}, uint64(20), uint64(10), uint64(7), uint8(2))
	f.Add(bytes.Repeat([]byte{0xff}, 40), uint64(1<<62-1), uint64(1<<62), uint64(1<<61), uint8(63))
	f.Add(make([]byte, 40), uint64(1<<40), uint64(1), uint64(1<<39), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, width, divisor, position uint64, shift uint8) {
		width = width%(1<<62) + 1
		for _, c := range vectorCodes(width, divisor, uint(shift%64)) {
			c.Has(Signature{Data: data, Bits: uint64(len(data)) * 8}, position%width)
		}
		var values [20]uint64
		g, one, all := NewGolomb(divisor), NewReader(data), NewReader(data)
		g.ReadAll(&all, values[:])
		for _, v := range values {
			require.Equal(t, g.Read(&one), v)
		}

		ones := make([]uint64, len(data))
		for i, b := range data {
			ones[i] = uint64(b)
		}
		slices.Sort(ones)
		ones = slices.Compact(ones)
		for _, c := range vectorCodes(256, divisor, uint(shift%64)) {
			require.Equal(t, slices.Contains(ones, position%256), c.Has(compress(c, ones, width), position%256))
		}
	})
}
