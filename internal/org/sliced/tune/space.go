package tune

import (
	"cmp"
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
)

// The limits of a configuration.
const (
	MaxWidth      = 1 << 20
	MaxFrameWidth = 1 << 16
	MaxFragments  = 64
	// MaxBits bounds the bits that a term sets in one fragment.
	MaxBits = 1 << 10
)

// A Space is the configurations to choose from.
type Space struct {
	// Width is the signature's width (F), or 0 to take it from the Goal.
	Width int
	// Fragments fixes their number, and each of their fields that is not zero.
	// If it is empty, the search splits and joins fragments as it likes.
	Fragments []estimate.Fragment
	// Slices keeps every frame one bit wide, as in BSSF and MFSF.
	Slices bool
}

// LeastWidth is the least width of a fragment that has the given fields.
func LeastWidth(given estimate.Fragment) int {
	return cmp.Or(given.Width, max(given.Frames, given.FramesPerTerm, 1)*max(given.BitsPerFrame, 1))
}

// Possible reports whether the zero fields of given can be filled in.
func Possible(given estimate.Fragment) bool {
	_, ok := wish{given: given, room: LeastWidth(given)}.fragment()
	return ok
}

// bounds returns the least width of the space, and whether that is its only one.
func (s *Space) bounds() (least int, fixed bool) {
	fixed = len(s.Fragments) > 0
	for _, given := range s.Fragments {
		least += LeastWidth(given)
		fixed = fixed && given.Width > 0
	}
	if s.Width >= max(least, 1) && !fixed {
		return s.Width, true
	}
	return max(least, 1), fixed
}

// NearestWidth is the width of the plainest configuration. The space can be
// searched if that is its Width, or if it has none.
func (s *Space) NearestWidth() int {
	least, _ := s.bounds()
	fragments, _ := s.even(least, 1, false).fragments(nil)
	return Width(fragments)
}

// Width is the sum of the fragments' widths.
func Width(fragments []estimate.Fragment) (width int) {
	for _, f := range fragments {
		width += f.Width
	}
	return width
}

// A wish is what the search wants of one fragment. What the user gave overrides it.
type wish struct {
	given                       estimate.Fragment
	room                        int // bits, of which the frames may leave a few unused
	frameWidth                  int
	framesPerTerm, bitsPerFrame int
}

// fragment returns the fragment nearest to the wish, if there is one.
func (p wish) fragment() (f estimate.Fragment, ok bool) {
	f = p.given
	if p.room < LeastWidth(f) {
		return f, false
	}

	// Choose the width of a frame, which must divide a width that was given.
	least, most := max(f.BitsPerFrame, 1), min(p.room/max(f.FramesPerTerm, 1), MaxFrameWidth)
	width := max(least, min(p.frameWidth, most))
	switch {
	case f.Frames > 0:
		width = p.room / f.Frames
	case f.Width > 0:
		width = divisorNear(f.Width, width, least, most)
	}
	if width < least || width > most || f.Width%width != 0 || f.Width%max(f.Frames, 1) != 0 {
		return f, false
	}

	// Fill in what was not given.
	f.Frames = cmp.Or(f.Frames, p.room/width)
	f.Width = f.Frames * width
	f.BitsPerFrame = cmp.Or(f.BitsPerFrame, max(1, min(p.bitsPerFrame, width, MaxBits/max(f.FramesPerTerm, 1))))
	f.FramesPerTerm = cmp.Or(f.FramesPerTerm, max(1, min(p.framesPerTerm, f.Frames, MaxBits/f.BitsPerFrame)))
	return f, f.FramesPerTerm <= f.Frames
}

// divisorNear returns the divisor of n in [least, most] that is nearest to wish, or 0.
func divisorNear(n, wish, least, most int) int {
	for step := 0; wish-step >= least || wish+step <= most; step++ {
		for _, d := range [...]int{wish - step, wish + step} {
			if d >= least && d <= most && n%d == 0 {
				return d
			}
		}
	}
	return 0
}

// A draft is a configuration under search.
type draft []wish

// fragments appends the draft's fragments to dst, if all are possible. Bits that
// wide frames leave over go to a bit-sliced fragment, if one can take them.
func (d draft) fragments(dst []estimate.Fragment) ([]estimate.Fragment, bool) {
	spare, taker := 0, -1
	for _, p := range d {
		f, ok := p.fragment()
		if !ok {
			return dst, false
		}
		spare += p.room - f.Width
		if f.Frames == f.Width && p.given.Width == 0 && p.given.Frames == 0 {
			taker = len(dst)
		}
		dst = append(dst, f)
	}
	if taker >= 0 {
		dst[taker].Width += spare
		dst[taker].Frames += spare
	}
	return dst, true
}

// even returns the plainest draft of a width: free fragments share the room
// alike, frames are as narrow as they may be, and a term sets about so many bits.
func (s *Space) even(width, bits int, replacement bool) draft {
	d := make(draft, max(len(s.Fragments), 1))
	// Give each fragment the least room that it needs.
	spare, free := width, 0
	for i := range d {
		if i < len(s.Fragments) {
			d[i].given = s.Fragments[i]
		}
		d[i].given.Replacement = replacement
		d[i].room = LeastWidth(d[i].given)
		spare -= d[i].room
		if d[i].given.Width == 0 {
			free++
		}
	}

	// Share out the rest, and give each fragment its part of a term's bits.
	for i := range d {
		p := &d[i]
		if p.given.Width == 0 {
			share := spare / free
			p.room += share
			spare -= share
			free--
			if p.given.Frames > 0 {
				p.room = min(p.room, MaxFrameWidth*min(p.given.Frames, MaxWidth/MaxFrameWidth))
			}
		}
		wanted := max(1, int(math.Round(float64(bits)*float64(p.room)/float64(width))))
		p.frameWidth = 1
		if p.given.BitsPerFrame > 1 {
			p.frameWidth = 4 * p.given.BitsPerFrame
		}
		p.framesPerTerm = max(1, wanted/max(p.given.BitsPerFrame, 1))
		f, _ := p.fragment()
		p.bitsPerFrame = max(1, wanted/max(f.FramesPerTerm, 1))
	}
	return d
}
