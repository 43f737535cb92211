package analyze

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
)

type commas struct{}

func (commas) Name() string { return "commas" }
func (commas) AppendWords(dst []string, text string) []string {
	return append(dst, strings.Split(text, ",")...)
}

func joined(keys [][]byte) string { return string(bytes.Join(keys, []byte("|"))) }

func TestIndexWords(t *testing.T) {
	plain, strip, stop := Default(), Standard(true, nil), Standard(false, []string{"The", "ÜBER", "的"})
	var b Buffer
	for _, c := range []struct {
		analyzer   Analyzer
		text, want string
	}{
		{plain, "", ""},
		{plain, "Hello, snake_case World-42!", "hello|snake|case|world|42"},
		{plain, "CAFÉ cafe\u0301 ΟΔΟΣ οδος Straße", "café|café|οδοσ|οδοσ|strasse"},
		{plain, "ﬁn ＡＢＣ x² 5㎏ Acme™", "fin|abc|x2|5kg|acme|tm"},
		{plain, "はbuildを再実行", "は|build|を|再|実|行|を再|再実|実行"},
		{plain, "ก\u200Bข\u200Ba\u200Bb", "ก|ข|กข|ab"},
		{plain.Version1(), "ก\u200Bข\u200Ba\u200Bb İz", "ก|ข|กข|a|b|i\u0307z"},
		{plain, "Fahr\u00ADplan a\u200Db\u200Fc\u2066d\U000E0041e e\u00AD\u0301", "fahrplan|abcde|é"},
		{plain, "كت\u0640اب \u0640 ب\uFE77", "كتاب|ب\u064E"},
		{plain, "İzmir I\u0307z i\u0307z İ\u0323 í\u0307 ż ı", "izmir|iz|iz|ị|í\u0307|ż|ı"},
		{plain, "ｶﾞｰ", "ガ|ー|ガー"},
		{plain, "हिन्दी भाषा", "हिन्दी|भाषा"},
		{plain, "a\xE4needle\xFF\xFE", "a|\xE4|needle|\xFF|\xFE"},
		{plain, "\xE4\uFE0F\xB8\x80", "\xE4|\xB8|\x80"},
		{plain, "❤\uFE0Flove it´s", "love|it|s"},
		{plain, "a\u1C89\uA7CBb", "a|\u1C89|\uA7CB|b"}, // capitals of Unicode 16
		{strip, "Crème Łódź İnsan Việt が שָׁלוֹם", "creme|lodz|insan|viet|が|שלום"},
		{stop, "The cat", "cat"},
		{stop, "the über 目的", "目|的|目的"},
		{Custom(commas{}), "New York,,a\x00b,実行", "New York|a\x01\x01b|実行"},
	} {
		assert.Equal(t, c.want, joined(b.IndexWords(c.analyzer, []byte(c.text))), "%q", c.text)
	}
}

func TestIndexGrams(t *testing.T) {
	var b Buffer
	assert.Empty(t, b.IndexGrams(Default(), []byte("ok")))
	assert.Equal(t, "ok |k g| go", joined(b.IndexGrams(Default(), []byte("OK go"))))
	assert.Equal(t, "aß|ass", joined(b.IndexGrams(Default(), []byte("Aß"))))
	assert.Equal(t, "abc|ABC", joined(b.IndexGrams(Custom(commas{}), []byte("ABC"))))
}

// The keys of every character, on any toolchain and processor.
func TestKeysArePinned(t *testing.T) {
	var text []byte
	for r := range rune(0x20100) {
		text = append(text, string(r)...)
	}
	digestOf := func(analyzers ...Analyzer) string {
		var b Buffer
		digest := sha256.New()
		for _, a := range analyzers {
			digest.Write([]byte(joined(b.IndexWords(a, text))))
			digest.Write([]byte(joined(b.IndexGrams(a, text))))
		}
		return fmt.Sprintf("%x", digest.Sum(nil))
	}
	plain, strip := Default(), Standard(true, nil)
	assert.Equal(t, "dc0cc328b5afdf629476b6fdb0abeb53756db76030a112d996289a751cd757a6", digestOf(plain.Version1(), strip.Version1()))
	assert.Equal(t, "3ab4b197eda34a77728c2cc9313b675e66f3bf82015f9ed495dddafd38ed5521", digestOf(plain, strip))
}

func TestASCIIPathsAgreeWithTheGeneralOne(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	draw := func(length int) []byte {
		text := make([]byte, length)
		alphabet := []string{"abAB1 \x11", "aZ", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaz.", "@AZ[`az{/09:\x00\x7F\x10"}[random.IntN(4)]
		for i := range text {
			text[i] = alphabet[random.IntN(len(alphabet))]
		}
		return text
	}
	var b Buffer
	for range 10000 {
		text := draw(random.IntN(200))
		form := appendCut([]byte{Gap}, b.appendNormal(nil, text, rules{}))
		require.Equal(t, form, b.AppendForm(nil, Default(), text))
		require.Equal(t, joined(slices.Collect(Words(form))), joined(b.IndexWords(Default(), text)))
		require.Equal(t, string(AppendFolded(nil, text)), string(appendLower(nil, text)))
		if needle := b.AppendForm(nil, Default(), draw(1+random.IntN(5))); len(needle) > 1 {
			needle = needle[:len(needle)-random.IntN(2)]
			prepared := Default().NewNeedle(needle)
			require.Equal(t, bytes.Contains(form, needle), prepared.InASCII(text), "%q in %q", needle, text)
		}
		if len(text) > 0 {
			text[random.IntN(len(text))] = 0x80
			require.False(t, IsASCII(text))
			require.False(t, b.cutASCII(text))
		}
	}
}

func TestSpec(t *testing.T) {
	for want, a := range map[string]Analyzer{
		"standard/2 unicode=15.0":                           Standard(false, []string{"?"}),
		"standard/2 unicode=15.0 strip-accents stop=a,uber": Standard(true, []string{"Über a", "A"}),
		"standard/1 unicode=15.0 stop=a,b":                  Standard(false, []string{"a\u00ADb"}).Version1(),
	} {
		require.Equal(t, want, a.Spec())
		opened, err := Open(want)
		require.NoError(t, err)
		require.Equal(t, want, opened.Spec())
	}
	_, err := Open("standard/2 unicode=17.0")
	require.ErrorIs(t, err, fault.ErrUnsupported)
	_, err = Open(Custom(commas{}).Spec())
	require.ErrorIs(t, err, fault.ErrOption)
	require.ErrorContains(t, err, "Options.Analyzer")
}

func FuzzAnalyze(f *testing.F) {
	f.Add("standard/1 unicode=15.0 strip-accents stop=a", []byte("A\u0301 \xE4実行 ﬁ"))
	f.Fuzz(func(t *testing.T, spec string, text []byte) {
		a, err := Open(spec)
		if err != nil {
			a = Default()
		}
		var b Buffer
		for _, key := range b.IndexWords(a, text) {
			require.NotEmpty(t, key)
			require.NotContains(t, key, byte(Gap))
		}
		for _, key := range b.IndexGrams(a, text) {
			require.Len(t, key, GramSize)
		}
	})
}

var samples = map[string][]byte{
	"ascii":    bytes.Repeat([]byte("Annual report of the Secretary, 1987 (Washington) "), 6),
	"accented": bytes.Repeat([]byte("Considérant que la méconnaissance et le mépris d "), 6),
	"japanese": bytes.Repeat([]byte("人権の無視及び軽侮が、人類の良心を"), 6),
}

func TestIndexingAllocatesNothing(t *testing.T) {
	var b Buffer
	for name, text := range samples {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			b.IndexWords(Default(), text)
			b.IndexGrams(Default(), text)
		}), name)
	}
}

func BenchmarkIndexWords(b *testing.B) {
	for name, text := range samples {
		b.Run(name, func(b *testing.B) {
			var buffer Buffer
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				buffer.IndexWords(Default(), text)
			}
		})
	}
}
