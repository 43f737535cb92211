package keys

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile/internal/record"
)

// A changed hash would silently lose the matches of every stored file.
func TestPinnedHashes(t *testing.T) {
	schema := NewSchema([]Field{{Name: ""}, {Name: "title"}}, false)
	var got []string
	for _, f := range schema.Fields {
		for _, kind := range []Kind{Term, Word, Gram} {
			got = append(got, fmt.Sprintf("%016x", f.Key(kind, "abc", Hash("abc")).Hash))
		}
		got = append(got, fmt.Sprintf("%016x", f.SizeKey(10).Hash))
	}
	require.Equal(t, uint64(0x44bc2cf5ad770999), Hash("abc"), "XXH64's published value")
	require.Equal(t, []string{
		"ad8884bf76722ef1", "cefd0b74b656eea9", "0fc5943cfa45b97e", "cd6b0c21159325ed",
		"6b97828296c7beaf", "11b2edc03ce98cc8", "81f91cda9feda389", "10a880386fcca751",
	}, got)
}

func corpusOf(t require.TestingT, selection Selection, encoded ...[]byte) *Corpus {
	sorter := record.NewSorter(1<<30, nil)
	var survey Survey
	for id, encoded := range encoded {
		require.NoError(t, sorter.Add(uint64(id), encoded))
		survey.Add(encoded)
	}
	table, err := sorter.Table(context.Background())
	require.NoError(t, err)
	return &Corpus{Records: table, Schema: survey.Schema(false), Selection: selection}
}

func TestKeysAreDistinctAndCounted(t *testing.T) {
	// Terms differ in trailing zeros, and in their ends around the inline length.
	term := rapid.Custom(func(t *rapid.T) string {
		return strings.Repeat("a", rapid.SampledFrom([]int{0, 7, 15, 200}).Draw(t, "pad")) + rapid.StringMatching("[\x00ab]{0,3}").Draw(t, "end")
	})
	rapid.Check(t, func(t *rapid.T) {
		var all [][]byte
		var sets []map[string]map[string]bool
		for range rapid.IntRange(1, 5).Draw(t, "records") {
			var encoded []byte
			set := map[string]map[string]bool{"": {}, "f": {}}
			for _, name := range rapid.SliceOfN(rapid.SampledFrom([]string{"", "f"}), 1, 4).Draw(t, "names") {
				terms := rapid.SliceOfN(term, 0, 30).Draw(t, "terms")
				encoded = record.AppendPart(encoded, name, terms, "")
				for _, term := range terms {
					set[name][term] = true
				}
			}
			all, sets = append(all, encoded), append(sets, set)
		}
		c := corpusOf(t, Content|Sizes, all...)
		require.NoError(t, c.Scan(context.Background(), func(r *Record) error {
			var want []Key
			for _, f := range c.Schema.Fields {
				set := sets[r.Ordinal][f.Name]
				for term := range set {
					want = append(want, f.Key(Term, term, Hash(term)))
				}
				for bit := range f.SizeBits() {
					if len(set)>>bit&1 != 0 {
						want = append(want, f.SizeKey(bit))
					}
				}
			}
			require.ElementsMatch(t, want, r.Keys)
			return nil
		}))
	})
}

func TestScanWordsKeepsOrder(t *testing.T) {
	c := corpusOf(t, Content, record.AppendPart(nil, "", []string{"be"}, "To be, or not to be"))
	texts := func(keys []Key) (s string) {
		for _, k := range keys {
			s += k.Text + " "
		}
		return s
	}
	var distinct, words string
	require.NoError(t, c.ScanWords(context.Background(), func(r *Record) error {
		distinct, words = texts(r.Keys), texts(r.Words)
		return nil
	}))
	require.Equal(t, "be to be or not ", distinct)
	require.Equal(t, "to be or not to be ", words)
}
