package tiered

import (
	"context"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/record/vocabulary"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

// minVocabularyBytes is the size of the records from which a file has a
// vocabulary. Fewer are checked in about the time that it takes to search one.
const minVocabularyBytes = 32 << 10

// A wordCollector makes the vocabulary of a corpus, if it is to have one.
type wordCollector struct {
	*vocabulary.Writer
	corpus *keys.Corpus
	wanted bool
}

func wantsVocabulary(c *keys.Corpus, env *org.Env) bool {
	return !hasBudget(env) && c.Records.Size() >= minVocabularyBytes
}

// textOf returns the bytes of k.Text, which must not be changed.
func textOf(k *keys.Key) []byte { return unsafe.Slice(unsafe.StringData(k.Text), len(k.Text)) }

func newWordCollector(c *keys.Corpus, survey *vocabulary.Survey, env *org.Env) *wordCollector {
	return &wordCollector{
		Writer: vocabulary.NewWriter(survey, env.MemoryLimit/8, env.Temp),
		corpus: c,
		wanted: wantsVocabulary(c, env),
	}
}

// add takes note of any key. Parts of runs are left out, since their own keys find them.
func (c *wordCollector) add(k *keys.Key) {
	text := textOf(k)
	if c.wanted && k.Space.Kind() == keys.Word && !k.IsDerived() && !c.corpus.Analyzer.IsRun(text) {
		c.Add(k.Space.Field(), text)
	}
}

// finish writes the vocabulary, after all else that l describes.
func (c *wordCollector) finish(ctx context.Context, w *format.Writer, l *layout) (err error) {
	l.words, err = c.Finish(ctx, w, l.hasStems)
	return err
}

// Vocabulary implements org.Speller.
func (r *Reader) Vocabulary() *vocabulary.Reader {
	if r.words == nil {
		return nil
	}
	return r.words.Open(r.file.Reader)
}
