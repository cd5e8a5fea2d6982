def test_files_are_printed_as_one_table_oldest_first(command, tmp_path):
    (tmp_path / "AAA.csv").write_text("Datum;Schluss\n14.03.2024;1.234,5\n13.03.2024;1.200\n")
    (tmp_path / "more.csv").write_text("Date,=BBB\n2024-03-14,7\n2024-03-15,8\n")
    ran = command("prices", tmp_path / "AAA.csv", tmp_path / "more.csv")
    assert ran.out == "date,AAA,'=BBB\n2024-03-13,1200.0,\n2024-03-14,1234.5,7.0\n2024-03-15,,8.0\n"
    assert "decimal commas, day-first dates" in ran.err
    assert "dividends are probably missing" in ran.err


def test_doubtful_dates_name_the_flag_that_settles_them(command, tmp_path):
    (file := tmp_path / "AAA.csv").write_text("Date,AAA\n01/02/2024,1\n02/02/2024,2\n")
    refused = command("prices", file)
    assert (refused.code, refused.out) == (2, "")
    assert "--date-order" in refused.err
    assert "2024-02-01,1.0" in command("prices", file, "--date-order", "day-first").out


def test_monthly_bars_are_read_but_not_backtested(command, table, tmp_path):
    table.resample("ME").last().to_csv(file := tmp_path / "monthly.csv")
    assert command("prices", file).code == 0
    assert (
        "VTI has monthly prices, and a backtest needs daily"
        in command("backtest", "--prices", file).err
    )
