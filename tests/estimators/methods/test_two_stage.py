from ...scenes import FIVE, PAPER, assert_on_bound, rows


def test_two_stage_is_ten_times_under_the_random_profile_bound():
    for row in rows(PAPER.replace(power_dbm=16), "two-stage@los two-stage@nlos", 200):
        assert row["position_rmse_m"] < row["random_profile_peb_m"] / 10
        assert_on_bound(row)


def test_two_stage_with_unequal_panels_and_few_bits():
    (row,) = rows(FIVE, "two-stage")
    assert row["position_rmse_m"] < row["random_profile_peb_m"] / 2
    assert_on_bound(row)
