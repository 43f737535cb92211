package number

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompareIsExact(t *testing.T) {
	ascending := []Number{
		Lowest(), Float(-1<<63 - 2048), Int(math.MinInt64), Int(-1<<53 - 1), Float(-0.5), Int(0), Float(5e-324),
		Float(1<<52 - 0.5), Float(1 << 53), Int(1<<53 + 1), Time(time.Unix(0, 1<<53+2)), Int(math.MaxInt64), Float(1 << 63), Highest(),
	}
	for i, a := range ascending {
		for j, b := range ascending {
			assert.Equal(t, min(max(i-j, -1), 1), Compare(a, b), "%v and %v", a, b)
			assert.Equal(t, i < j, Less(a, b), "%v and %v", a, b)
		}
	}
}

// spellings gives the first and the last Number of some texts, the last only if it differs.
var spellings = map[string][2]string{
	"42": {"42"}, "+042": {"42"}, "4.2e1": {"42"}, "-0.0": {"0"}, ".5": {"0.5"}, "1e-7": {"1e-07"}, "-inf": {"-inf"},
	"9007199254740993.0":           {"9007199254740993"},
	"9223372036854775808":          {"9.223372036854776e+18"},
	"2024-02":                      {"2024-02-01T00:00:00Z", "2024-02-29T23:59:59.999999999Z"},
	"2024-03-05":                   {"2024-03-05T00:00:00Z", "2024-03-05T23:59:59.999999999Z"},
	"2024-03-05T10:20Z":            {"2024-03-05T10:20:00Z"},
	"2024-03-05 10:20:30,5":        {"2024-03-05T10:20:30.5Z"},
	"2024-03-05t10:20:30z":         {"2024-03-05T10:20:30Z"},
	"2024-03-06T01:00:00+03:00":    {"2024-03-05T22:00:00Z"},
	"2024-03-06 01:00:00.25 +0300": {"2024-03-05T22:00:00.25Z"},
	"2024-03-05 22:00:00-03":       {"2024-03-06T01:00:00Z"},
	"2024-03-05 22:00:00 UTC":      {"2024-03-05T22:00:00Z"},
}

func TestParse(t *testing.T) {
	for text, want := range spellings {
		first, last, err := Parse(text)
		require.NoError(t, err, text)
		got := [2]string{first.String()}
		if last != first {
			got[1] = last.String()
		}
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "-", "nan", "0x10", "1_000", "1,5", "1.2.3", " 1", "2024-13", "2023-02-29", "2024-03-05T25:00", "2024-03-05T10", "2024-03-05 10:20 PST"} {
		_, _, err := Parse(text)
		assert.ErrorIs(t, err, ErrSyntax, text)
	}
	_, _, err := Parse("1e999")
	require.ErrorIs(t, err, ErrTooLarge)

	// A date out of range still bounds all times.
	first, _, err := Parse("9999-12-31")
	require.ErrorIs(t, err, ErrTimeRange)
	assert.True(t, Less(Time(lastTime), first))
	_, last, err := Parse("0001-01-01")
	require.ErrorIs(t, err, ErrTimeRange)
	assert.True(t, Less(last, Time(firstTime)))
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, last, err := Parse(text)
		if err != nil {
			return
		}
		require.False(t, Less(last, first))
		again, _, err := Parse(last.String())
		require.NoError(t, err)
		require.Equal(t, last, again)
		again, rest, ok := Cut(last.Append(nil))
		require.True(t, ok && again == last && len(rest) == 0)
	})
}
