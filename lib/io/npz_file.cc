// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/npz_file.h"

#include "coding/bytes.h"

#include <zlib.h>

#include <fstream>
#include <map>

namespace gr::stcdma::io {

namespace {

constexpr uint64_t largest = uint64_t(1) << 28U;

uint64_t field(const std::string& data, size_t at, int width)
{
    require(at + width <= data.size(), "it is cut short");
    return coding::read_little_endian(reinterpret_cast<const uint8_t*>(&data[at]), width);
}

std::string inflated(const std::string& packed, size_t size)
{
    std::string plain(size, 0);
    z_stream stream{};
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = uInt(packed.size());
    stream.next_out = reinterpret_cast<Bytef*>(plain.data());
    stream.avail_out = uInt(size);
    const bool whole = inflateInit2(&stream, -MAX_WBITS) == Z_OK &&
                       inflate(&stream, Z_FINISH) == Z_STREAM_END;
    inflateEnd(&stream);
    require(whole, "it is damaged");
    return plain;
}

//! By the ZIP file's central directory.
std::string member(const std::string& zip, const std::string& name)
{
    const size_t end = zip.rfind("PK\5\6");
    require(end != std::string::npos, "it is not an .npz file");
    for (size_t at = field(zip, end + 16, 4); at < end;) {
        const size_t length = field(zip, at + 28, 2);
        const size_t local = field(zip, at + 42, 4);
        if (zip.compare(at + 46, length, name + ".npy") == 0) {
            const size_t start =
                local + 30 + field(zip, local + 26, 2) + field(zip, local + 28, 2);
            const size_t size = field(zip, at + 24, 4);
            require(size <= largest && start <= zip.size(), "its array ", name,
                    " is too large");
            const std::string stored = zip.substr(start, field(zip, at + 20, 4));
            return field(zip, at + 10, 2) == 0 ? stored : inflated(stored, size);
        }
        at += 46 + length + field(zip, at + 30, 2) + field(zip, at + 32, 2);
    }
    throw std::invalid_argument("it has no array " + name);
}

template <class Value>
cd value_at(const char* at)
{
    Value value;
    std::memcpy(&value, at, sizeof value);
    return cd(value);
}

numpy_array parse_npy(const std::string& npy)
{
    const int width = field(npy, 6, 1) == 1 ? 2 : 4;
    const size_t start = 8 + width + field(npy, 8, width);
    const std::string header = npy.substr(0, start);
    numpy_array array;
    double count = 1;
    std::istringstream shape(header.substr(header.rfind('(') + 1));
    char comma = ',';
    for (int64_t length = 0; comma == ',' && shape >> length >> comma && length >= 0;) {
        array.shape.push_back(length);
        count *= double(length);
    }
    static const std::map<std::string, std::pair<size_t, cd (*)(const char*)>> types{
        { "'<c8'", { 8, value_at<cf> } },
        { "'<c16'", { 16, value_at<cd> } },
        { "'<f4'", { 4, value_at<float> } },
        { "'<f8'", { 8, value_at<double> } },
        { "'<i8'", { 8, value_at<int64_t> } }
    };
    const auto type = std::find_if(types.begin(), types.end(), [&](const auto& one) {
        return header.find(one.first) != std::string::npos;
    });
    require(type != types.end(), "its arrays must be real or complex floating point");
    const auto [size, read] = type->second;
    require(double(start) + count * double(size) <= double(npy.size()),
            "it is cut short");
    const bool fortran = header.find("'fortran_order': True") != std::string::npos;
    for (size_t i = 0; i < size_t(count); i++) {
        size_t place = fortran ? 0 : i;
        for (size_t axis = array.shape.size(), rest = i; fortran && axis-- > 0;
             rest /= array.shape[axis]) {
            place = place * array.shape[axis] + rest % array.shape[axis];
        }
        array.values.push_back(read(&npy[start + place * size]));
    }
    return array;
}

} // namespace

numpy_array read_npz(const std::string& path, const std::string& name)
{
    try {
        std::ifstream file(path, std::ios::binary | std::ios::ate);
        const std::streamoff size = file.tellg();
        require(size >= 0, "it cannot be opened");
        require(uint64_t(size) <= largest, "it is no file of up to 256 MB");
        std::string zip(size, 0);
        file.seekg(0).read(zip.data(), size);
        return parse_npy(member(zip, name));
    } catch (const std::logic_error& error) {
        throw std::invalid_argument("cannot read the channels of " + path + ": " +
                                    error.what());
    }
}

} // namespace gr::stcdma::io
