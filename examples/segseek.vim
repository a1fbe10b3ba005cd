" :Seek words  fills the quickfix list from the checkout that Vim is in.
function! s:Seek(query) abort
  let l:lines = systemlist('segseek search --vimgrep -k 20 -- ' . shellescape(a:query))
  call setqflist([], ' ', {'title': a:query, 'lines': l:lines, 'efm': v:shell_error > 1 ? '%m' : '%f:%l:%c:%m,%-G%.%#'})
  copen
endfunction
command! -nargs=+ Seek call s:Seek(<q-args>)
