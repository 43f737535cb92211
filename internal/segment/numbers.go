package segment

import (
	"github.com/sigfile-go/sigfile/internal/record/number"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// encodeNumbers adds the section that describes the numbers, if there are any.
func (m *meta) encodeNumbers(e *format.Encoder) {
	var body format.Encoder
	for i, f := range m.schema.Fields {
		if f.Numbers != 0 {
			body.Int(i)
			body.Int(int(f.Numbers))
		}
	}
	if len(body) > 0 {
		e.Optional(format.TagNumbers, body)
	}
}

func (m *meta) decodeNumbers(d *format.Decoder) {
	for d.Len() > 0 {
		i := d.Int(len(m.schema.Fields) - 1)
		if kinds := d.Int(int(number.AllKinds)); kinds != 0 {
			m.schema.Fields[i].Numbers = number.Kinds(kinds)
		}
	}
}
