package segment

import "github.com/sigfile-go/sigfile/internal/storage/format"

func (m *meta) encodeSpaceBudget(e *format.Encoder) {
	if m.spaceBudget > 0 {
		var body format.Encoder
		body.Float(m.spaceBudget)
		e.Optional(format.TagSpaceBudget, body)
	}
}

func (m *meta) decodeSpaceBudget(d *format.Decoder) { m.spaceBudget = d.Float() }

// OverBudget reports whether some member has more false drops than it was asked
// to have, or whether the signatures of them all take more space. Space is added
// up because a file of a few records never fits, and does not matter beside others.
func OverBudget(members []Member) bool {
	var bits, allowed float64
	for _, m := range members {
		if m.falseDropBudget > 0 && m.org.FalseDropRate() > m.falseDropBudget/float64(m.schema.Breadth()) {
			return true
		}
		if m.spaceBudget > 0 && m.count > 0 {
			bits += 8 * float64(m.signatures.Len)
			allowed += m.spaceBudget * float64(m.count)
		}
	}
	return bits > allowed
}
