package room

import "testing"

func TestJudge(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct {
		free, total int64
		orders      int
		was, want   State
	}{
		{2000 * mb, 100_000 * mb, 0, Ample, Ample},
		{1000 * mb, 100_000 * mb, 0, Ample, Low},
		{63 * mb, 100_000 * mb, 0, Ample, CancelsOnly},
		{300 * mb, 100_000 * mb, 1_000_000, Ample, CancelsOnly},
		{70 * mb, 100_000 * mb, 0, Low, Low},
		{70 * mb, 100_000 * mb, 0, CancelsOnly, CancelsOnly},
		{90 * mb, 100_000 * mb, 0, CancelsOnly, Low},
		{40 * mb, 60 * mb, 0, Ample, Ample},
		{25 * mb, 60 * mb, 0, Ample, Low},
		{0, 0, 0, Ample, Ample},
	} {
		if got := (Space{c.free, c.total}).Judge(c.was, c.orders); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	if space, err := Of(t.TempDir()); err != nil || space.Free <= 0 || space.Free > space.Total {
		t.Errorf("the disk has %+v, error %v", space, err)
	}
}
