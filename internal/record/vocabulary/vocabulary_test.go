package vocabulary

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

const (
	numFields = 3
	plenty    = 1 << 30 // of memory, or of signatures
)

// fileOf returns the bytes of a file that holds only a vocabulary.
func fileOf(tb testing.TB, words []Word, limit, signatureBytes int64) []byte {
	var survey Survey
	for _, word := range words {
		survey.Add(word.Field, []byte(word.Text))
	}
	survey.Choose(signatureBytes)
	w := NewWriter(&survey, limit, func() (spool.File, error) { return os.CreateTemp(tb.TempDir(), "") })
	for _, word := range words {
		w.Add(word.Field, []byte(word.Text))
	}
	var data bytes.Buffer
	out := format.NewWriter(&data)
	l, err := w.Finish(tb.Context(), out, false)
	require.NoError(tb, err)
	require.NoError(tb, out.Finish(l.Encode()))
	require.NoError(tb, w.Close())
	return data.Bytes()
}

func open(tb testing.TB, data []byte) *Reader {
	file, err := format.FromBytes(data)
	require.NoError(tb, err)
	d := format.NewDecoder(file.Meta())
	l := Decode(d, file, numFields)
	require.NoError(tb, d.Finish("vocabulary"))
	return l.Open(file)
}

// randomWords share many prefixes, some of them longer than a head.
func randomWords(random *rand.Rand, n int) []Word {
	pieces := []string{"a", "b", "n", "é", "\xFF", "an", "international"}
	words := make([]Word, n)
	for i := range words {
		for range 1 + random.IntN(7) {
			words[i].Text += pieces[random.IntN(len(pieces))]
		}
		words[i].Field = random.IntN(numFields)
	}
	return words
}

func inOrder(words []Word) []Word {
	return slices.Compact(slices.SortedFunc(slices.Values(words), func(a, b Word) int {
		return cmp.Or(strings.Compare(a.Text, b.Text), cmp.Compare(a.Field, b.Field))
	}))
}

// find returns the words that were found, and whether they are all.
func find(tb testing.TB, r *Reader, f analyze.Fragment, field int) ([]Word, bool) {
	var s Search
	ok, err := r.Find(tb.Context(), &s, &f, field, math.MaxInt32)
	require.NoError(tb, err)
	return s.Words, ok
}

func TestFindAgreesWithAScan(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	words := randomWords(random, 3000)
	r, sorted := open(t, fileOf(t, words, plenty, plenty)), inOrder(words)
	require.NoError(t, r.Check(t.Context()))
	for range 300 {
		text := words[random.IntN(len(words))].Text
		text = text[random.IntN(2)*random.IntN(len(text)):]
		text = text[:1+random.IntN(len(text))]
		f := analyze.Fragment{Text: []byte(text), Starts: random.IntN(2) == 0}
		field, has := random.IntN(numFields+1)-1, strings.Contains
		if f.Starts {
			has = strings.HasPrefix
		}
		var want []Word
		for _, word := range sorted {
			if has(word.Text, text) && (field == AnyField || field == word.Field) {
				want = append(want, word)
			}
		}
		got, ok := find(t, r, f, field)
		require.True(t, ok && slices.Equal(want, got), "%+v in field %d", f, field)
	}

	ok, err := r.Find(t.Context(), new(Search), &analyze.Fragment{Text: []byte("a")}, AnyField, 100)
	require.NoError(t, err)
	require.False(t, ok, "a search for most of the words is not worth 100 candidates")
}

func TestSearchesCrossPages(t *testing.T) {
	t.Parallel()
	// Each of these fills a block.
	words, filler := make([]Word, 2*pageBlocks+100), strings.Repeat("z", blockBytes)
	for i := range words {
		words[i].Text = fmt.Sprintf("w%05d", i) + filler
	}
	r := open(t, fileOf(t, words, plenty, plenty))
	require.EqualValues(t, len(words), r.numBlocks())
	for _, i := range []int{0, pageBlocks / 2, pageBlocks, len(words) / 2, 2 * pageBlocks, len(words) - 1} {
		first := i / 100 * 100
		for _, starts := range []bool{true, false} {
			got, ok := find(t, r, analyze.Fragment{Text: []byte(words[i].Text[:4]), Starts: starts}, AnyField)
			require.True(t, ok && slices.Equal(words[first:min(first+100, len(words))], got), "word %d", i)
		}
	}
}

func TestBytesDependOnTheWordsAlone(t *testing.T) {
	t.Parallel()
	words := randomWords(rand.New(rand.NewPCG(2, 0)), 20_000)
	want := fileOf(t, inOrder(words), plenty, plenty)
	require.True(t, bytes.Equal(want, fileOf(t, words, 1, plenty)), "in scratch files")
}

func TestIDsAreLeftOutOfTheirField(t *testing.T) {
	t.Parallel()
	words := []Word{{Text: "face"}, {Text: "fact"}, {Text: "1999"}, {Text: "face", Field: 1}, {Text: "fa1", Field: 1}}
	for i := range uint64(5000) {
		words = append(words, Word{Text: fmt.Sprintf("1%x", i*0x9E3779B97F4A7C15)})
	}
	data := fileOf(t, words, plenty, 100_000)
	require.Less(t, len(data), 300)

	r := open(t, data)
	known := func(text string, field int) bool {
		_, ok := find(t, r, analyze.Fragment{Text: []byte(text), Starts: true}, field)
		return ok
	}
	require.False(t, known("fa", 0))
	require.False(t, known("19", AnyField))
	require.True(t, known("fa", 1))
	require.True(t, known("fact", AnyField))
}

func TestCheckFindsAWordThatIsOutOfPlace(t *testing.T) {
	t.Parallel()
	r := open(t, fileOf(t, randomWords(rand.New(rand.NewPCG(4, 0)), 200), plenty, plenty))
	r.signatures.Off--
	require.ErrorIs(t, r.Check(t.Context()), fault.ErrCorrupt)
}

func TestBytesArePinned(t *testing.T) {
	t.Parallel()
	r := open(t, fileOf(t, []Word{{Text: "fox", Field: 1}, {Text: "for"}, {Text: "fox"}}, plenty, plenty))
	read := func(s format.Section) string {
		data, err := r.file.Bytes(s)
		require.NoError(t, err)
		return string(data)
	}
	require.Equal(t, "\x00\x03for\x00"+"\x02\x01x\x00"+"\x03\x00\x01", read(r.blocks))
	require.Equal(t, "for\x00\x00\x00\x00\x00"+"\x00\x00\x00\x00"+strings.Repeat("\xFF", 8)+"\x0D\x00\x00\x00", read(r.directory))
	var want byteSet
	want.add(72)
	want.add(34)
	require.Equal(t, string(want[:]), read(r.signatures))
}

// A forged vocabulary may give wrong words, but only an error that says it is corrupt.
func FuzzForged(f *testing.F) {
	sound := open(f, fileOf(f, randomWords(rand.New(rand.NewPCG(3, 0)), 70), plenty, plenty))
	start := int64(len(format.Magic))
	data, err := sound.file.Bytes(format.Section{Off: start, Len: sound.signatures.Off + sound.signatures.Len - start})
	require.NoError(f, err)
	for at := 0; at < len(data); at += 13 {
		damaged := bytes.Clone(data)
		damaged[at] ^= byte(at) | 1
		f.Add(damaged, []byte(sound.Encode()))
	}
	f.Fuzz(func(t *testing.T, data, meta []byte) {
		var forged bytes.Buffer
		out := format.NewWriter(&forged)
		_, _ = out.Write(data) // Finish reports any error
		require.NoError(t, out.Finish(meta))
		file, err := format.FromBytes(forged.Bytes())
		require.NoError(t, err)
		d := format.NewDecoder(meta)
		r := Decode(d, file, numFields).Open(file)
		if d.Finish("vocabulary") != nil {
			return
		}
		errs := []error{r.Check(context.Background())}
		for _, starts := range []bool{true, false} {
			var s Search
			_, err := r.Find(context.Background(), &s, &analyze.Fragment{Text: []byte("an"), Starts: starts}, AnyField, 1000)
			errs = append(errs, err)
			for _, word := range s.Words {
				require.True(t, word.Field >= 0 && word.Field < numFields)
			}
		}
		for _, err := range errs {
			if err != nil {
				require.ErrorIs(t, err, fault.ErrCorrupt)
			}
		}
	})
}
