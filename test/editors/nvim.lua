local dap = require('dap')
local how = vim.env.HOW

local function saw(text)
  io.stdout:write('\nSAW ' .. text .. '\n')
  io.stdout:flush()
end

local function await(what, condition)
  assert(vim.wait(60000, condition), 'gave up waiting for ' .. what)
end

local function request(command, arguments)
  local answer
  dap.session():request(command, arguments, function(err, body) answer = assert(body, vim.inspect(err)) end)
  await(command, function() return answer end)
  return answer
end

--- Waits until nvim-dap has moved the cursor to the stop and loaded its variables.
local function stop_after(act, line)
  act()
  await('a stop', function()
    local frame = dap.session() and dap.session().current_frame
    return frame and frame.line == line and frame.scopes and frame.scopes[1] and frame.scopes[1].variables
  end)
  saw('stop ' .. vim.fn.expand('%:t') .. ':' .. vim.fn.line('.'))
  return dap.session().current_frame
end

local function step_back()
  vim.fn.cursor(4, 1)
  dap.toggle_breakpoint()
  vim.fn.cursor(1, 1)
  stop_after(function() dap.run(vim.tbl_extend('force', dap.configurations.javascript[1], { record = true })) end, 4)
  local frame = stop_after(dap.step_back, 3)
  saw('value ' .. request('evaluate', { expression = 'subtotal', frameId = frame.id, context = 'repl' }).result)
  vim.fn.cursor(2, 1)
  dap.toggle_breakpoint()
  stop_after(dap.reverse_continue, 2)
  stop_after(dap.step_over, 3)
  dap.terminate()
  await('the end', function() return not dap.session() end)
  saw('ended')
end

local ok, failure = pcall(how == 'back' and step_back or function()
  local output = ''
  dap.listeners.after.event_output.test = function(_, body) output = output .. body.output end
  vim.fn.cursor(3, 1)
  dap.toggle_breakpoint()
  vim.fn.cursor(1, 1)
  local frame = stop_after(function()
    dap.run(dap.configurations.javascript[({ launch = 1, browser = 2, listen = 3 })[how]])
    if how ~= 'listen' then return end
    await('the notice', function() return output:match('Listening') end)
    saw('listening')
  end, 3)
  for _, variable in pairs(frame.scopes[1].variables) do
    if variable.name == 'subtotal' then saw('local subtotal = ' .. variable.value) end
  end
  frame = stop_after(dap.step_over, 4)
  saw('value ' .. request('evaluate', { expression = 'rebate', frameId = frame.id, context = 'repl' }).result)
  dap.continue()
  await('output', function() return output:match('total %d+') end)
  saw('output ' .. output:match('total %d+'))
  if how == 'browser' then dap.terminate() end
  if how == 'listen' then dap.disconnect({ terminateDebuggee = false }) end
  await('the end', function() return not dap.session() end)
  saw('ended')
end)
if not ok then io.stderr:write(failure) end
vim.cmd(ok and 'qa!' or 'cq')
