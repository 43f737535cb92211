package sliced

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/org/sliced/tune"
	"github.com/sigfile-go/sigfile/internal/org/trial"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// meta describes the frames of a file.
type meta struct {
	shape        shape
	start, block int64   // the arguments of layOut
	rate         float64 // the false-drop budget, or 0
	lengths      estimate.Lengths
	ones         []uint64 // in each frame
	bands        [][]band // of each fragment
	corrections  []correction
	findings     trial.Findings
}

func (m *meta) encode() []byte {
	var e format.Encoder
	e.Int(len(m.shape))
	for _, f := range m.shape {
		e.Int(f.Frames)
		e.Int(f.FrameWidth())
		e.Int(f.FramesPerTerm)
		e.Int(f.BitsPerFrame)
	}
	e.Uint(uint64(m.start))
	e.Uint(uint64(m.block))
	e.Float(m.rate)

	// The rest is for planning.
	e.Bytes(m.lengths.Append(nil))
	for _, ones := range m.ones {
		e.Uint(ones)
	}
	for _, bands := range m.bands {
		e.Int(len(bands))
		for _, b := range bands {
			e.Uint(b.ones)
			e.Int(b.skew)
		}
	}
	if len(m.corrections) > 0 {
		e.Optional(format.TagCorrections, encodeCorrections(m.corrections))
	}
	m.findings.Encode(&e)
	return e
}

func decodeMeta(data []byte, records int) (m meta, err error) {
	const what = "description of the frames"
	d := format.NewDecoder(data)
	room := tune.MaxWidth
	for range d.Int(tune.MaxFragments) {
		frames := d.Int(room)
		width := d.Int(min(tune.MaxFrameWidth, room/max(frames, 1)))
		f := estimate.Fragment{Width: frames * width, Frames: frames}
		f.FramesPerTerm = d.Int(min(frames, tune.MaxBits))
		f.BitsPerFrame = d.Int(min(width, tune.MaxBits/max(f.FramesPerTerm, 1)))
		d.Require(f.FramesPerTerm > 0 && f.BitsPerFrame > 0)
		m.shape, room = append(m.shape, f), room-f.Width
	}
	start := d.Uint()
	m.start, m.block, m.rate = int64(start), int64(d.Int(maxBlock)), d.Float()
	d.Require(len(m.shape) > 0 && start < 1<<62 && m.block > 0 && m.rate >= 0 && m.rate < 1)

	// The rest is for planning.
	m.lengths, err = estimate.ParseLengths(d.Bytes())
	if err != nil {
		return m, err
	}
	d.Require(len(m.lengths) <= estimate.Classes && math.Abs(m.lengths.Records()-float64(records)) < 0.5)
	for _, f := range m.shape {
		for range min(f.Frames, d.Len()+1) { // one too many spoils d
			ones := d.Uint()
			d.Require(ones <= uint64(f.FrameWidth())*uint64(records))
			m.ones = append(m.ones, ones)
		}
	}
	m.bands = make([][]band, len(m.shape))
	for i := range m.bands {
		for range d.Int(maxBands) {
			m.bands[i] = append(m.bands[i], band{d.Uint(), d.Int(estimate.MaxSkew)})
		}
	}
	d.Optional(format.TagCorrections, func(body *format.Decoder) { m.corrections = decodeCorrections(body) })
	m.findings = trial.Decode(d)
	return m, d.FinishOptional(what)
}
