package org

import (
	"github.com/sigfile-go/sigfile/internal/estimate"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// EncodeWeights adds the optional section that counts whole signatures by their ones.
func EncodeWeights(e *format.Encoder, w estimate.Weights) {
	if len(w) > 0 {
		var body format.Encoder
		body.Bytes(w.Append(nil))
		e.Optional(format.TagWeights, body)
	}
}

// DecodeWeights reads that section. It returns nil if the file has none.
func DecodeWeights(d *format.Decoder, width int64, records int) (w estimate.Weights) {
	d.Optional(format.TagWeights, func(body *format.Decoder) {
		var err error
		w, err = estimate.ParseWeights(body.Bytes(), width, records)
		body.Require(err == nil)
	})
	return w
}
