package analyze

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBatchesHaveTheKeysOfTheWholeText(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 6))
	mixed := strings.Split("a|B|7| |,|'|=|\u0338|\u0301|é|ß|ﬁ|漢|字|ก|\u200b|\u00ad|\xff|\x80|\xe6|𝐀|。", "|")
	for _, alphabet := range [][]string{mixed, mixed[:6], mixed[7:], {"漢", "字", "々"}, {"ß", "ж", "x"}} {
		var text []byte
		for len(text) < 5*pieceLen {
			text = append(text, alphabet[random.IntN(len(alphabet))]...)
		}
		for _, a := range []Analyzer{Default(), Standard(true, []string{"a"}), Custom(commas{})} {
			var b Buffer
			var words [][]byte
			b.EachWordBatch(a, text, func(keys [][]byte) {
				require.LessOrEqual(t, len(keys), batchLen)
				for _, key := range keys {
					words = append(words, bytes.Clone(key))
				}
			})
			require.Equal(t, joined(b.IndexWords(a, text)), joined(words))

			got, want := map[string]bool{}, map[string]bool{}
			b.EachGramBatch(a, text, func(keys [][]byte) {
				require.LessOrEqual(t, len(keys), 2*batchLen)
				for _, key := range keys {
					got[string(key)] = true
				}
			})
			for _, key := range b.IndexGrams(a, text) {
				want[string(key)] = true
			}
			require.Equal(t, want, got)
		}
	}
}
